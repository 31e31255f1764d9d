import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readEntry } from '../../baseline/store/entry.js';
import { matchKeys } from '../matching.js';
import { compareNumbers } from './numbers.js';

const verdict = ([value, noise], now, percent = undefined, kind = 'metric') =>
  compareNumbers(readEntry({ value, noise }), { kind, value: now }, percent).verdict;

for (const [saved, now, expected, percent] of [
  [[1000, 200], 1100, 'noise'],
  [[1000, 10], 2000, 'regressed', 200],
  [[2000, 10], 1000, 'improved', 200],
  [[2000, -10], 1000, 'regressed', 200],
  [[1000, -10], 2000, 'improved', 200],
  [[1000, 2], 1100, 'regressed', 10],
]) {
  test(`saved ${saved.join(' ± ')}, now ${now}: ${expected}`, () => {
    for (const kind of ['metric', 'time']) {
      assert.equal(verdict(saved, now, undefined, kind), expected);
      if (percent) assert.equal(verdict(saved, now, percent, kind), 'noise');
    }
  });
}

test('a time has a tolerance of at least 5%, and a metric only its noise', () => {
  assert.deepEqual(
    [1050, 1051].map((now) => verdict([1000, 2], now, undefined, 'time')),
    ['noise', 'regressed'],
  );
  assert.deepEqual(
    [1002, 1003].map((now) => verdict([1000, 2], now)),
    ['noise', 'regressed'],
  );
});

test('a percentage overrides the saved noise in both directions', () => {
  assert.equal(verdict([1000, 500], 1100, 5), 'regressed');
  assert.equal(verdict([1000, 500], 1001, 0), 'regressed');
});

test('a change equal to the tolerance is noise, whatever floats make of it', () => {
  assert.equal(verdict([0.1, 0], 0.11, 10), 'noise');
  assert.equal(verdict([0.1, 0.2], 0.1 + 0.2), 'noise');
});

test('a saved 0 and negative values give no NaN', () => {
  const compare = (value, now) => compareNumbers({ value, noise: 0 }, { kind: 'metric', value: now }, undefined);
  assert.deepEqual([compare(0, 0).verdict, compare(0, 0).changePercent], ['noise', 0]);
  assert.deepEqual([compare(0, 1).verdict, compare(0, 1).changePercent], ['regressed', undefined]);
  assert.deepEqual([compare(-10, -5).verdict, compare(-10, -5).changePercent], ['regressed', 50]);
});

test('a bare name matches the one benchmark that has it, and several are an error', () => {
  const benchmarks = [
    { id: 'a.bench.ts > g > x', name: 'x' },
    { id: 'a.bench.ts > y', name: 'y' },
    { id: 'b.bench.ts > y', name: 'y' },
  ];
  assert.deepEqual(
    [...matchKeys(['x', 'gone', 'b.bench.ts > y'], benchmarks)],
    [
      ['b.bench.ts > y', 'b.bench.ts > y'],
      ['a.bench.ts > g > x', 'x'],
    ],
  );
  assert.throws(() => matchKeys(['y'], benchmarks), /ambiguous.*a\.bench\.ts > y.*b\.bench\.ts > y/s);
});
