import { theHost } from './host.js';
import { type AnyBenchOptions, type Mode, newGroup, register, within } from './registry.js';
import type { Bench, BundleSizeOptions, Group, GroupOptions, MetricOptions } from './types.js';

type Rule = [expected: string, accepts: (value: unknown) => boolean];

const isNumber = (value: unknown): value is number => Number.isFinite(value);

function isSpeedAssertion(value: unknown): boolean {
  const { name, by = 1, ...rest } = typeof value === 'string' ? { name: value } : Object(value);
  return typeof name === 'string' && name !== '' && isNumber(by) && by > 0 && Object.keys(rest).length === 0;
}

const isName = (value: unknown) => typeof value === 'string' && value !== '';
const isExportName = (value: unknown) =>
  typeof value === 'string' && /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(value);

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
  name: ['a string that is not empty', isName],
  names: ['an array of strings', (value) => Array.isArray(value) && value.every(isName)],
  exports: [
    'an array with at least one name of an export',
    (value) => Array.isArray(value) && value.length > 0 && value.every(isExportName),
  ],
  compression: ["'brotli', 'gzip' or 'none'", (value) => value === 'brotli' || value === 'gzip' || value === 'none'],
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
  checkOptions(label, options, known);
  return { options: options as Options, body: body as () => unknown };
}

function checkOptions<Options>(label: string, options: object, known: Record<keyof Options, Rule>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, name)) {
      throw new TypeError(`${label} has no option "${name}". It takes: ${Object.keys(known).join(', ')}`);
    }
    const [expected, accepts] = known[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw new TypeError(`${label}: "${name}" must be ${expected}`);
  }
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
  render: rules.flag,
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

const BUNDLE_SIZE_RULES = {
  entry: rules.name,
  imports: rules.exports,
  external: rules.names,
  compression: rules.compression,
  max: rules.size,
  noise: rules.size,
  noisePercent: rules.size,
  timeout: rules.positive,
  reference: rules.flag,
};

/** A metric: the bytes of an entry point, or of some of its exports, when it is bundled, minified and compressed. */
export function bundleSize(name: string, options: BundleSizeOptions): void {
  checkName('bundle size', name);
  const label = `bundleSize("${name}")`;
  if (typeof options === 'object' && options !== null) checkOptions(label, options, BUNDLE_SIZE_RULES);
  if (options?.entry === undefined) throw new TypeError(`${label} takes a name, then options with an "entry"`);
  const { entry, imports, external, compression, ...ofMetric } = options;
  // The worker supplies it, so that this module stays free of imports.
  const read = () => theHost().api('ratchet-bench', '$readBundleSize') as (given: BundleSizeOptions) => Promise<number>;
  const body = () => read()({ entry, imports, external, compression });
  // A renamed metric is known by the name or else the text of its body, and the text is the same for every size.
  Object.defineProperty(body, 'name', { value: JSON.stringify([entry, imports, external, compression]) });
  register({
    kind: 'metric',
    name,
    mode: 'run',
    options: { ...ofMetric, unit: 'B' },
    body,
    usesBundler: true,
    origin: new Error(),
  });
}
