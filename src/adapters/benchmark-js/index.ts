import { Benchmark } from './benchmark.js';
import { Deferred } from './cycles.js';
import { Event, isOptions, type Options } from './events.js';
import { filter, map, Suite } from './suite.js';

/** Each of benchmark.js's constructors may be called without `new`. */
function callable<Made extends new (...given: never[]) => object>(made: Made): Made {
  return new Proxy(made, { apply: (_, __, given) => Reflect.construct(made, given) });
}

/** Calls a method of each benchmark. Running them so is running a suite that has no name. */
function invoke(benches: ArrayLike<Benchmark>, method: string | Options, ...rest: unknown[]): unknown[] {
  const { name, args = rest, queued, ...listeners } = isOptions(method) ? method : ({ name: method } as Options);
  const given = [args].flat();
  if (name !== 'run') return map(benches, (bench) => Reflect.get(bench, String(name)).apply(bench, given));
  const suite = new Suite(listeners);
  suite.push(...Array.from(benches));
  suite.run({ ...(given[0] as Options), queued });
  return Array.from(benches);
}

function join(parts: object, between = ',', afterKey = ': '): string {
  if ('length' in parts) return Array.from(parts as ArrayLike<unknown>).join(between);
  return Object.entries(parts)
    .map((entry) => entry.join(afterKey))
    .join(between);
}

const description = `Node.js ${process.versions.node} on ${process.platform}`;

export const benchmarkJs: object = callable(Benchmark);

Object.assign(benchmarkJs, {
  Benchmark: benchmarkJs,
  Suite: callable(Suite),
  Event: callable(Event),
  Deferred: callable(Deferred),
  filter,
  map,
  each: map,
  forEach: map,
  invoke,
  join,
  formatNumber: (value: unknown) => String(value).replace(/^\d+/, (whole) => BigInt(whole).toLocaleString('en-US')),
  runInContext: () => benchmarkJs,
  platform: { name: 'Node.js', version: process.versions.node, description, toString: () => description },
  support: { browser: false, timeout: true, decompilation: true },
  version: '2.1.4',
});
