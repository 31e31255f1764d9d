import type { BenchOptions, MetricOptions } from './types.js';

export type Mode = 'run' | 'skip' | 'only' | 'todo';
export type Body = (input?: unknown) => unknown;
export type AnyBenchOptions = BenchOptions<unknown, unknown, unknown, unknown>;

interface Registration {
  name: string;
  mode: Mode;
  /** Its stack leads to the line that registered this. */
  origin: Error;
}

export interface BenchNode extends Registration {
  kind: 'time';
  options: AnyBenchOptions;
  body: Body;
}

export interface MetricNode extends Registration {
  kind: 'metric';
  options: MetricOptions;
  body: Body;
}

export interface GroupNode extends Registration {
  kind: 'group';
  children: TreeNode[];
  /** Fills `children` once the file has loaded. Async groups wait their turn, or their members would mix. */
  deferred?: () => unknown;
}

export type TreeNode = BenchNode | MetricNode | GroupNode;

export interface Registry {
  /** Where registrations go. Absent once the file has been collected. */
  open: GroupNode | undefined;
}

// On the global object, so that a copy of this module inside an external package finds it too.
const slot = globalThis as { [key: symbol]: Registry | undefined };
const key = Symbol.for('ratchet-bench.registry');

export function openRegistry(root: GroupNode): Registry {
  slot[key] = { open: root };
  return slot[key];
}

/** The group that a registration made now belongs to. */
export function openGroup(): GroupNode {
  const registry = slot[key];
  if (!registry) throw new Error('Bench files are run by the bench command: npx bench <file>');
  if (!registry.open) throw new Error('Benchmarks must be registered while the file loads, not from a body or a timer');
  return registry.open;
}

export function register(node: TreeNode): void {
  if (typeof node.name !== 'string' || node.name === '') {
    throw new TypeError(`The name of a ${node.kind === 'time' ? 'benchmark' : node.kind} must be a non-empty string`);
  }
  openGroup().children.push(node);
}

/** Calls `define` with `group` open. */
export function within(group: GroupNode, define: () => unknown): unknown {
  const outer = openGroup();
  const registry = slot[key] as Registry;
  registry.open = group;
  try {
    return define();
  } finally {
    registry.open = outer;
  }
}
