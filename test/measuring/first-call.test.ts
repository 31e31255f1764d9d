import assert from 'node:assert/strict';
import { test } from 'node:test';
import { firstCallWarnings } from '../../src/measure/state-warnings.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const SORTING = `${WORK}
  const shuffled = (length) => Array.from({ length }, (_, at) => (at * 7919) % length);
  const byValue = (a, b) => (work(10), a - b);
  const shared = shuffled(200);
  const sortShared = () => shared.sort(byValue);`;
const firstCallOf = ({ warnings }) => warnings.find(({ code }) => code === 'first-call')?.message;

test('a shared list that the first call sorts or uses up is warned about, wherever it comes from', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`${SORTING}
      bench('setup', { setup: () => ({ rows: shuffled(300) }) }, ({ rows }) => rows.sort(byValue));
      bench('helper', () => void sortShared());
      bench('queue', () => { while (shared.length > 0) work(10 + shared.pop()); });`),
    'b.bench.ts': `import { bench } from 'vitest'; ${SORTING} bench('vitest', () => { shared.sort(byValue); });`,
  });
  const { of } = await rig.report(0);
  assert.match(firstCallOf(of('setup')), /reorders a list of 300 elements/);
  assert.match(firstCallOf(of('helper')), /reorders a list of 200 elements/);
  assert.match(firstCallOf(of('vitest')), /reorders a list of 200 elements/);
  assert.match(firstCallOf(of('queue')), /use up a list of 200 elements/);
});

test('a memoised result is warned about, even after a second call that is slow too', () => {
  const habits = { firstCallNs: 4e6, secondCallNs: 2e5 };
  assert.equal(firstCallWarnings({ valueNs: 5, traits: { habits } }).length, 1);
  assert.equal(firstCallWarnings({ valueNs: 500, traits: { habits } }).length, 0);
});

test('a list that is filled anew, or filled once, is no sign of other work', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`${SORTING} const scratch = [...shared]; const table = new Int32Array(256);
      bench('scratch', () => { shared.forEach((value, at) => { scratch[at] = value; }); return scratch.sort(byValue); });
      bench('table', () => { if (!table[1]) table.forEach((_, at) => { table[at] = (work(50), at); }); return work(100); });`),
  });
  const { benchmarks } = await rig.report(0);
  assert.deepEqual(benchmarks.map(firstCallOf), [undefined, undefined]);
});
