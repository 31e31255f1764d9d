import type { BenchOptions, GroupOptions, MetricOptions } from './types.js';

export type Mode = 'run' | 'skip' | 'only' | 'todo';
export type Body = (input?: unknown) => unknown;
export type AnyBenchOptions = BenchOptions<unknown, unknown, unknown, unknown>;

interface Registration {
  name: string;
  mode: Mode;
  /** Its stack leads to the line that registered this. */
  origin: Error;
  /** Shown with the result of this benchmark, or of each in this group. */
  warnings?: string[];
}

export interface BenchNode extends Registration {
  kind: 'time';
  options: AnyBenchOptions;
  body: Body;
  /** Stands in for `options` and `body` where they are known only once the benchmark is set up. */
  prepare?: (timer: Timer) => Promise<Runnable>;
  /** Appended to the id, like a value of `args`. */
  label?: string;
  /** A repeated name gets a number, and is no error. */
  mayRepeat?: boolean;
  minCalls?: number;
  /** Like the option `fasterThan`, for a tool that gives the benchmarks themselves. */
  speedAssertions?: { node: BenchNode; by: number }[];
}

export interface Runnable {
  options: AnyBenchOptions;
  body: Body;
  /** `fresh` has no side effects, even if it returns the same value each time. */
  pureInputs?: boolean;
  /** What `fresh` adds to the page bears on every call, so no input may be made ahead. */
  sharesPage?: boolean;
  /**
   * The body marks its timed part with the `Timer`. Where that is `optional`, the call's own ends stand in. `repeatable`
   * is `required`, but a call may start and end more than once, and the last of each counts.
   */
  marks?: 'required' | 'repeatable' | 'optional';
  /** Set where methods before this one timed something else of this body. */
  sinceMethod?: number;
  /** The same with no work in it, where the marked part holds a loop of the tool's own. */
  empty?: (timer: Timer) => Runnable;
}

/** For a body that marks its own timed part, once in each call. The value is the marked time per operation. */
export interface Timer {
  /** How many operations this call should make, for a body that lets the runner choose. */
  readonly count: number;
  start(): void;
  /** Returns the marked time in nanoseconds. */
  end(operations?: number): number;
  /** In place of `start` and `end`, for a time that was taken by another clock. */
  record(elapsedNs: number, operations?: number): void;
}

export interface MetricNode extends Registration {
  kind: 'metric';
  options: MetricOptions;
  body: Body;
  usesBundler?: boolean;
}

/** A group with an empty name adds nothing to ids. */
export interface GroupNode extends Registration {
  kind: 'group';
  children: TreeNode[];
  options?: GroupOptions;
  /** Fills `children` once the file has loaded. Async groups wait their turn, or their members would mix. */
  deferred?: () => unknown;
  /** Like `deferred`, but it does real work: it runs last, only where it may hold what is wanted, and fails alone. */
  script?: () => unknown;
}

export type TreeNode = BenchNode | MetricNode | GroupNode;

export interface Registry {
  /** Where registrations go. Absent once the file has been collected. */
  open: GroupNode | undefined;
  readonly root: GroupNode;
  /** Whether the benchmark that this process is to measure has been registered: anywhere, or as a child of `group`. */
  hasWanted(group?: GroupNode): boolean;
  /**
   * For a script that runs its own benchmarks and then cleans up. If the one that this process is to measure has been
   * registered, this resolves only once it has been measured.
   */
  hold(): Promise<void>;
  /** Gives the step that starts now, such as a hook, a time limit of its own. Each registration starts a step. */
  startStep(): void;
}

export const MAX_BENCHMARKS = 50_000;
let registered = 0;

// On the global object, so that a copy of this module inside an external package finds it too.
const slot = globalThis as { [key: symbol]: Registry | undefined };
const key = Symbol.for('ratchet-bench.registry');

export function installRegistry(registry: Registry): void {
  slot[key] = registry;
}

export function theRegistry(): Registry {
  const registry = slot[key];
  if (!registry) throw new Error('Bench files are run by the bench command: npx bench <file>');
  return registry;
}

export function openGroup(): GroupNode {
  const { open } = theRegistry();
  if (!open) throw new Error('Benchmarks must be registered while the file loads, not from a body or a timer');
  return open;
}

export function register<Node extends TreeNode>(node: Node, group = openGroup()): Node {
  const args = node.kind === 'time' ? node.options.args : undefined;
  registered += args?.length ?? 1;
  if (registered > MAX_BENCHMARKS) {
    const cause = args ? `Each of the ${args.length} "args" of "${node.name}" is a benchmark, so the` : 'The';
    throw new RangeError(
      `${cause} file has more benchmarks than the limit of ${MAX_BENCHMARKS}. Measure a sample, or loop over the values in one body.`,
    );
  }
  group.children.push(node);
  theRegistry().startStep();
  return node;
}

export function newGroup(name: string, mode: Mode = 'run'): GroupNode {
  return { kind: 'group', name, mode, children: [], origin: new Error() };
}

export function within(group: GroupNode, define: () => unknown): unknown {
  const outer = openGroup();
  const registry = theRegistry();
  registry.open = group;
  try {
    return define();
  } finally {
    registry.open = outer;
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}
