import { noteRead } from '../script/figures.js';
import { runSteps, type Step } from '../script/run.js';
import { Benchmark, Emitter, Event, isOptions, type Options } from './benchmark.js';
import * as collections from './collections.js';
import { Deferred } from './cycles.js';

const OF_ARRAYS = ['join', 'pop', 'push', 'reverse', 'shift', 'slice', 'sort', 'splice', 'unshift'] as const;

const { forEach, forOwn, has, indexOf, map, reduce } = collections;
/** `Benchmark.map(suite, f)` is also `suite.map(f)`. `pluck` is of benchmark.js 1. */
const OF_COLLECTIONS = { each: forEach, forEach, indexOf, map, pluck: map, reduce };

/** It is like an array of its benchmarks. */
class Suite extends Emitter {
  static options: Options = {};
  [index: number]: Benchmark;
  declare push: (...benches: Benchmark[]) => number;
  declare shift: () => unknown;
  length = 0;

  constructor(name?: unknown, options?: Options) {
    super();
    if (!isOptions(name)) this.name = name;
    this.configure({ ...Suite.options, ...(isOptions(name) ? name : options) });
  }

  add(...given: unknown[]): this {
    const target = new Benchmark(...given);
    if (this.allows({ type: 'add', target })) this.push(target);
    return this;
  }

  run(options?: Options): this {
    runSteps(this.#steps(options));
    return this;
  }

  clone(options?: Options): Suite {
    const copy = new Suite(this.name, { ...this.options, ...options });
    copy.push(...Array.from(this, (bench) => bench.clone()));
    return copy;
  }

  filter(picker: collections.Iteratee): Suite {
    const some = new Suite(this.options);
    some.push(...filter(this, picker));
    return some;
  }

  *#steps(options?: Options): Generator<Step> {
    if (this.length === 0) return;
    this.aborted = false;
    this.running = true;
    this.emit({ type: 'start', target: this[0] });
    let target = this[0];
    // A queue takes in what its listeners add while it runs.
    const waiting = options?.queued ? this : Array.from(this);
    while (waiting.length > 0 && !this.aborted) {
      target = waiting[0] as Benchmark;
      yield* target.steps(this.name, options);
      this.emit({ type: 'cycle', target });
      waiting.shift();
    }
    this.running = false;
    this.emit({ type: 'complete', target });
  }
}

for (const name of OF_ARRAYS) Reflect.set(Suite.prototype, name, Reflect.get(Array.prototype, name));
for (const [name, method] of Object.entries(OF_COLLECTIONS)) {
  Reflect.set(Suite.prototype, name, function (this: Suite, ...given: unknown[]) {
    return Reflect.apply(method, undefined, [this, ...given]);
  });
}

/** Which is the fastest is not known here. The first stands in for it, as a figure that is never shown. */
function filter(benches: ArrayLike<Benchmark>, picker: collections.Iteratee): Benchmark[] {
  const all = Array.from(benches);
  if (picker === 'successful') return all;
  if (picker !== 'fastest' && picker !== 'slowest') return collections.filter(benches, picker) as Benchmark[];
  noteRead();
  return all.slice(0, 1);
}

/** Each of benchmark.js's constructors may be called without `new`. */
function callable<Made extends new (...given: never[]) => object>(made: Made): Made {
  return new Proxy(made, { apply: (_, __, given) => Reflect.construct(made, given) });
}

/** Calls a method of each benchmark. Running them so is running a suite that has no name. */
function invoke(benches: ArrayLike<Benchmark>, method: string | Options, ...rest: unknown[]): unknown[] {
  const { name, args = rest, queued, ...listeners } = isOptions(method) ? method : ({ name: method } as Options);
  const given = [args].flat();
  if (name !== 'run') return Array.from(benches, (bench) => Reflect.get(bench, String(name)).apply(bench, given));
  const suite = new Suite(listeners);
  suite.push(...Array.from(benches));
  suite.run({ ...(given[0] as Options), queued });
  return Array.from(benches);
}

function join(parts: object, between = ',', afterKey = ': '): string {
  if (collections.isList(parts)) return Array.from(parts).join(between);
  return Object.entries(parts)
    .map((entry) => entry.join(afterKey))
    .join(between);
}

const description = `Node.js ${process.versions.node} on ${process.platform}`;
/** That of the package `platform`, which gives null for what it does not know. */
const platform = {
  ...{ layout: null, manufacturer: null, prerelease: null, product: null, ua: null },
  name: 'Node.js',
  version: process.versions.node,
  os: { architecture: null, family: process.platform, version: null, toString: () => process.platform },
  description,
  parse: () => platform,
  toString: () => description,
};

export const benchmarkJs: object = callable(Benchmark);

Object.assign(benchmarkJs, {
  Benchmark: benchmarkJs,
  Suite: callable(Suite),
  Event: callable(Event),
  Deferred: callable(Deferred),
  filter,
  ...OF_COLLECTIONS,
  forOwn,
  has,
  invoke,
  join,
  formatNumber: (value: unknown) => String(value).replace(/^\d+/, (whole) => BigInt(whole).toLocaleString('en-US')),
  runInContext: () => benchmarkJs,
  platform,
  support: { browser: false, timeout: true, decompilation: true },
  version: '2.1.4',
});
