import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { benchmarkJs } from './index.js';

const real = createRequire(import.meta.url)('benchmark');

function suiteOf(Benchmark) {
  return new Benchmark.Suite().add('a', () => 1, { tag: { size: 1 } }).add('b', () => 2, { tag: { size: 2 } });
}

test('every member of benchmark.js that has a value is there', () => {
  const owners = (Benchmark) => ({
    module: Benchmark,
    platform: Benchmark.platform,
    support: Benchmark.support,
    suite: suiteOf(Benchmark),
    event: Benchmark.Event('start'),
    benchmark: suiteOf(Benchmark)[0],
  });
  const ours = owners(benchmarkJs);
  const missing = [];
  for (const [name, owner] of Object.entries(owners(real))) {
    for (const key in owner) if (owner[key] !== undefined && !(key in ours[name])) missing.push(`${name}.${key}`);
  }
  // The runner takes the absence of these to mean that there is no hook, and no deferred call.
  assert.deepEqual(missing.sort(), ['benchmark.async', 'benchmark.defer', 'benchmark.setup', 'benchmark.teardown']);
});

test('the functions for collections give what those of benchmark.js give', () => {
  const results = (Benchmark) => {
    const suite = suiteOf(Benchmark);
    const visited = [];
    const visitFirst = (_, key) => visited.push(key) < 0;
    const sizes = { small: 1, large: 20 };
    return [
      Benchmark.forOwn(sizes, (value, key) => visited.push([key, value])) === sizes,
      Benchmark.forOwn(sizes, visitFirst),
      Benchmark.each(sizes, visitFirst),
      Benchmark.forEach(['x', 'y'], visitFirst),
      suite.forEach(visitFirst) === suite,
      ['small', 'toString', 'a.b', 'c.d', 'c.e', 'list[0]', ['c', 'd']].map((path) =>
        Benchmark.has({ ...sizes, 'a.b': 1, c: { d: undefined }, list: [1] }, path),
      ),
      [Benchmark.has(null, 'a'), Benchmark.indexOf([1, 2, 1], 1, 1), suite.indexOf(suite[1])],
      Benchmark.reduce(sizes, (total, value, key) => total + key + value, ''),
      [Benchmark.reduce([1, 2], (a, b) => a + b), Benchmark.reduce([], (a, b) => a + b)],
      suite.reduce((names, { name }) => names + name, ''),
      [Benchmark.map(sizes, (value, key) => key + value), suite.map('tag.size')],
      [suite.filter({ name: 'b' }).map('name'), Benchmark.filter([1, 2, 3], (value) => value % 2)],
      visited,
    ];
  };
  assert.deepEqual(results(benchmarkJs), results(real));
});
