import { type AnyBenchOptions, type Mode, newGroup, register, within } from './registry.js';
import type { Bench, Group, GroupOptions, MetricOptions } from './types.js';

type Rule = [expected: string, accepts: (value: unknown) => boolean];

const isNumber = (value: unknown): value is number => Number.isFinite(value);

function isSpeedAssertion(value: unknown): boolean {
  const { name, by = 1, ...rest } = typeof value === 'string' ? { name: value } : Object(value);
  return typeof name === 'string' && name !== '' && isNumber(by) && by > 0 && Object.keys(rest).length === 0;
}

const rules = {
  callback: ['a function', (value) => typeof value === 'function'],
  flag: ['true or false', (value) => typeof value === 'boolean'],
  text: ['a string', (value) => typeof value === 'string'],
  list: ['an array with at least one value', (value) => Array.isArray(value) && value.length > 0],
  count: ['a whole number above 0', (value) => Number.isSafeInteger(value) && (value as number) > 0],
  number: ['a finite number', isNumber],
  positive: ['a number above 0', (value) => isNumber(value) && value > 0],
  size: ['a number, 0 or more', (value) => isNumber(value) && value >= 0],
  amount: ['a number or a function', (value) => typeof value === 'function' || (isNumber(value) && value >= 0)],
  direction: ["'lower' or 'higher'", (value) => value === 'lower' || value === 'higher'],
  speedAssertion: ['a name, or { name, by } where by is a factor above 0', isSpeedAssertion],
} satisfies Record<string, Rule>;

/**
 * Reads the `[options], function` that follow a name. Bench files are bundled without a type check, so a misspelt
 * option would otherwise change what is measured without a word.
 */
function readArguments<Options>(
  label: string,
  [first, second]: unknown[],
  known: Record<keyof Options, Rule>,
): { options: Options; body: (input?: unknown) => unknown } {
  const [options, body] = second === undefined ? [{}, first] : [first ?? {}, second];
  if (typeof body !== 'function' || typeof options !== 'object') {
    throw new TypeError(`${label} takes a name, then options if any, then a function`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, name)) {
      throw new TypeError(`${label} has no option "${name}". It takes: ${Object.keys(known).join(', ')}`);
    }
    const [expected, accepts] = known[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw new TypeError(`${label}: "${name}" must be ${expected}`);
  }
  return { options: options as Options, body: body as () => unknown };
}

function checkName(what: string, name: unknown): void {
  if (typeof name !== 'string' || name === '') throw new TypeError(`The name of a ${what} must be a non-empty string`);
}

const BENCH_RULES = {
  args: rules.list,
  setup: rules.callback,
  fresh: rules.callback,
  teardown: rules.callback,
  check: rules.callback,
  bytes: rules.amount,
  elements: rules.amount,
  iterations: rules.count,
  noisePercent: rules.size,
  allocationPercent: rules.size,
  timeout: rules.positive,
  exclusive: rules.flag,
  parallel: rules.flag,
  cold: rules.flag,
  fasterThan: rules.speedAssertion,
  reference: rules.flag,
};

function benchIn(mode: Mode) {
  return (name: string, ...rest: unknown[]): void => {
    checkName('benchmark', name);
    const given = mode === 'todo' ? [() => {}] : rest;
    const { options, body } = readArguments<AnyBenchOptions>(`bench("${name}")`, given, BENCH_RULES);
    register({ kind: 'time', name, mode, options, body, origin: new Error() });
  };
}

/** Registers a benchmark. Return the body's result, or the optimiser may remove the work. */
export const bench: Bench = Object.assign(benchIn('run'), {
  skip: benchIn('skip'),
  only: benchIn('only'),
  todo: benchIn('todo'),
});

const GROUP_RULES = { reference: rules.flag };

function groupIn(mode: Mode) {
  return (name: string, ...rest: unknown[]): void => {
    checkName('group', name);
    const node = register(newGroup(name, mode));
    if (mode === 'todo') return;
    const { options, body: define } = readArguments<GroupOptions>(`group("${name}")`, rest, GROUP_RULES);
    node.options = options;
    if (define.constructor.name === 'AsyncFunction') node.deferred = define;
    else if (within(node, define) instanceof Promise) {
      throw new TypeError(`group("${name}") was given a function that returns a promise: declare it async`);
    }
  };
}

/** Names a set of benchmarks. Its members are shown relative to the fastest. */
export const group: Group = Object.assign(groupIn('run'), {
  skip: groupIn('skip'),
  only: groupIn('only'),
  todo: groupIn('todo'),
});

type Read = () => number | PromiseLike<number>;

const METRIC_RULES = {
  unit: rules.text,
  noise: rules.size,
  better: rules.direction,
  noisePercent: rules.size,
  timeout: rules.positive,
  max: rules.number,
  min: rules.number,
  reference: rules.flag,
};

/** Records any number, such as a file's size, and gates it like a time. */
export function metric(name: string, read: Read): void;
export function metric(name: string, options: MetricOptions, read: Read): void;
export function metric(name: string, ...rest: unknown[]): void {
  checkName('metric', name);
  const { options, body } = readArguments<MetricOptions>(`metric("${name}")`, rest, METRIC_RULES);
  const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY } = options;
  if (min > max) throw new RangeError(`metric("${name}"): "min" is above "max", so no value could meet both`);
  register({ kind: 'metric', name, mode: 'run', options, body, origin: new Error() });
}
