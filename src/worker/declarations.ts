import type { Declaration, Thrown } from '../core/benchmark.js';
import { listOf } from '../core/format.js';
import { groupBy } from '../core/util.js';
import type { BenchNode, GroupNode, MetricNode, Mode } from './api/registry.js';

const LABEL_MAX_LENGTH = 60;
const CODE_MAX_LENGTH = 2000;

export interface Collected {
  declaration: Declaration;
  node: BenchNode | MetricNode;
  arg: unknown;
}

/** What a node gets from the groups around it. */
interface Scope {
  groups: string[];
  mode: Mode;
  warnings: string[];
  reference?: boolean;
}

export function keyOf(parts: (string | undefined)[]): string {
  return parts
    .filter((part) => part !== undefined)
    .join(' > ')
    .normalize('NFC');
}

/** Everything in the tree, in order, with one element for each value of `args` and one for each script that failed. */
export function declarationsOf(root: GroupNode, failures: ReadonlyMap<GroupNode, Thrown>): Collected[] {
  const flatten = (group: GroupNode, outer: Scope): Collected[] =>
    group.children.flatMap((node): Collected[] => {
      const inherits = node.mode === 'run' || (outer.mode === 'skip' && node.mode !== 'todo');
      const scope = {
        ...outer,
        mode: inherits ? outer.mode : node.mode,
        warnings: [...outer.warnings, ...(node.warnings ?? [])],
        reference: node.options?.reference ?? outer.reference,
      };
      if (node.kind === 'group') {
        const error = failures.get(node);
        if (scope.mode !== 'todo' && !error)
          return flatten(node, { ...scope, groups: node.name ? [...scope.groups, node.name] : scope.groups });
        const standIn = declare(
          { ...node, kind: 'time', options: {}, body: () => {}, mayRepeat: !!node.script },
          scope,
        );
        standIn.declaration.error = error;
        return [standIn];
      }
      if (node.kind === 'metric') return [declare(node, scope)];
      const { args } = node.options;
      return (
        args?.map((arg, index) => ({ ...declare(node, scope, labelOf(arg, index)), arg })) ?? [
          declare(node, scope, node.label),
        ]
      );
    });

  const found = flatten(root, { groups: [], mode: 'run', warnings: root.warnings ?? [] });
  if (found.some(({ declaration }) => declaration.mode === 'only')) {
    for (const { declaration } of found) if (declaration.mode === 'run') declaration.mode = 'unfocused';
  }
  numberRepeats(found);
  setSpeedAssertions(found);
  return found;
}

function declare(node: BenchNode | MetricNode, scope: Scope, arg?: string): Collected {
  const { kind, name } = node;
  const { noisePercent, timeout: timeoutSeconds } = node.options;
  const own =
    node.kind === 'time'
      ? {
          allocationPercent: node.options.allocationPercent,
          iterations: node.options.iterations,
          minCalls: node.minCalls,
          exclusive: node.options.exclusive,
          parallel: node.options.parallel,
          cold: node.options.cold,
          render: node.options.render,
        }
      : {
          unit: node.options.unit,
          noise: node.options.noise,
          better: node.options.better,
          max: node.options.max,
          min: node.options.min,
          usesBundler: node.usesBundler,
        };
  const key = keyOf([...scope.groups, name, arg]);
  const declaration = { ...scope, key, name, arg, kind, noisePercent, timeoutSeconds, ...own };
  return { declaration, node, arg: undefined };
}

/** A function that has a name may be the code under test, whose text changes while the benchmark stays the same. */
export function codeOfNode(node: BenchNode | MetricNode): Declaration['code'] {
  const textOf = (step: { name: unknown }) => Function.prototype.toString.call(step).slice(0, CODE_MAX_LENGTH);
  const steps = node.kind === 'time' ? [node.options.setup, node.options.fresh] : [];
  return {
    body: String(node.body.name || textOf(node.body)),
    preparation: steps.map((step) => step && textOf(step)).join(),
  };
}

/** The first of a name keeps it, so adding a namesake below changes no id. */
function numberRepeats(found: Collected[]): void {
  const counts = new Map<string, number>();
  for (const { declaration, node } of found) {
    const { key } = declaration;
    while (node.kind === 'time' && node.mayRepeat && counts.has(declaration.key)) {
      counts.set(key, (counts.get(key) ?? 1) + 1);
      declaration.key = `${key} (${counts.get(key)})`;
    }
    if (!counts.has(declaration.key)) counts.set(declaration.key, 1);
  }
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

/** Gives each benchmark the keys of those that it must beat, or an error where a name leads to none. */
function setSpeedAssertions(found: Collected[]): void {
  const declarations = found.map(({ declaration }) => declaration);
  const groups = groupBy(declarations, groupOf);
  for (const { declaration, node } of found) {
    if (node.kind !== 'time') continue;
    declaration.speedAssertions = node.speedAssertions?.flatMap(({ node: slower, by }) =>
      found.filter((other) => other.node === slower).map((other) => ({ key: other.declaration.key, by })),
    );
    const { fasterThan } = node.options;
    if (fasterThan === undefined) continue;
    const { name, by = 1 } = typeof fasterThan === 'string' ? { name: fasterThan } : fasterThan;
    const slower = memberNamed(name, declaration, groups.get(groupOf(declaration)) ?? []);
    if (typeof slower !== 'string') declaration.speedAssertions = [{ key: slower.key, by }];
    else declaration.error = { message: `"fasterThan" names "${name}", ${slower}`, stack: node.origin.stack };
  }
}

/** The member that has this name, and the same value of `args` if it has any. A text says why there is none. */
function memberNamed(name: string, own: Declaration, members: Declaration[]): Declaration | string {
  if (name === own.name) return 'which is the benchmark itself.';
  const namesakes = members.filter((member) => member.name === name);
  const slower = namesakes.find(({ arg }) => arg === undefined || arg === own.arg);
  if (slower) return slower.kind === 'time' ? slower : 'which is a metric and has no time.';
  if (namesakes.length > 0)
    return own.arg === undefined
      ? 'which has "args". Give both the same "args".'
      : `which does not have ${own.arg} among its "args".`;
  const others = members.filter((member) => member.kind === 'time' && member.name !== own.name);
  const names = [...new Set(others.map((member) => `"${member.name}"`))];
  return `but its group has no such benchmark. It has ${listOf(names) || 'no other'}.`;
}

const groupOf = ({ groups }: Declaration) => JSON.stringify(groups);
