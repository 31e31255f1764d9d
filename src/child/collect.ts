import { type BenchNode, type GroupNode, type MetricNode, type Mode, openRegistry } from '../api/registry.js';
import type { Declaration } from './protocol.js';

const LABEL_MAX_LENGTH = 60;

export interface Collected {
  declaration: Declaration;
  node: BenchNode | MetricNode;
  arg: unknown;
}

/** Runs `load` and returns what it registered, in order, with one element for each value of `args`. */
export async function collect(load: () => Promise<unknown>): Promise<Collected[]> {
  const root: GroupNode = { kind: 'group', name: '', mode: 'run', children: [], origin: new Error(), deferred: load };
  const registry = openRegistry(root);
  const fill = async (group: GroupNode): Promise<void> => {
    registry.open = group;
    await group.deferred?.();
    for (const child of group.children) if (child.kind === 'group') await fill(child);
  };
  await fill(root);
  registry.open = undefined;

  const found = flatten(root, [], 'run');
  if (found.some(({ declaration }) => declaration.mode === 'only')) {
    for (const { declaration } of found) if (declaration.mode === 'run') declaration.mode = 'unfocused';
  }
  return found;
}

function flatten(group: GroupNode, groups: string[], inherited: Mode): Collected[] {
  return group.children.flatMap((node): Collected[] => {
    const mode = node.mode === 'run' || (inherited === 'skip' && node.mode !== 'todo') ? inherited : node.mode;
    if (node.kind === 'group') {
      if (mode !== 'todo') return flatten(node, [...groups, node.name], mode);
      const placeholder: BenchNode = { ...node, kind: 'time', options: {}, body: () => {} };
      return [declare(placeholder, groups, mode)];
    }
    const args = node.kind === 'time' ? node.options.args : undefined;
    if (!args) return [declare(node, groups, mode)];
    return args.map((arg, index) => ({ ...declare(node, groups, mode, labelOf(arg, index)), arg }));
  });
}

function declare(node: BenchNode | MetricNode, groups: string[], mode: Mode, arg?: string): Collected {
  const { kind, name } = node;
  const key = [...groups, name, ...(arg === undefined ? [] : [arg])].join(' > ').normalize('NFC');
  const { noisePercent, timeout: timeoutSeconds } = node.options;
  const own =
    node.kind === 'time'
      ? { iterations: node.options.iterations, exclusive: node.options.exclusive, parallel: node.options.parallel }
      : { unit: node.options.unit, noise: node.options.noise, better: node.options.better };
  const declaration = { key, groups, name, arg, kind, mode, noisePercent, timeoutSeconds, ...own };
  return { declaration, node, arg: undefined };
}

/** How a value of `args` appears in an id: itself, its `name`, its JSON, or its position where those are no use. */
function labelOf(arg: unknown, index: number): string {
  const label = Object(arg) === arg && !(arg instanceof RegExp) ? objectLabel(arg as object) : String(arg);
  return label && label.length <= LABEL_MAX_LENGTH ? label : `#${index + 1}`;
}

function objectLabel(arg: object): string | undefined {
  if ('name' in arg && typeof arg.name === 'string') return arg.name;
  if (Array.isArray(arg) ? arg.length > LABEL_MAX_LENGTH : arg.constructor !== Object) return undefined;
  try {
    // JSON would drop a function or a Map, and give two different values one label.
    return JSON.stringify(arg, (_, value) => {
      if (Object(value) === value && !Array.isArray(value) && value.constructor !== Object) throw new TypeError();
      return value;
    });
  } catch {
    return undefined;
  }
}
