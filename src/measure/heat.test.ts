import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakePool, fakeVariant, finish, seeded } from '../../test/support/fakes.js';
import { BenchFailure } from '../core/errors.js';
import { measureCold, measureColdPaired } from './cold.js';
import { Heat } from './heat.js';

const near = (actual, expected, share) => assert.ok(Math.abs(actual / expected - 1) < share, `${actual}`);

test('the members of a heat keep their own pace, and are timed in turns on one CPU once all are warm', async () => {
  const pool = fakePool({ cpus: [1] });
  const variants = [
    fakeVariant(() => 1000, { name: 'quick' }),
    fakeVariant((call) => 2000 + 4000 / (1 + call / 5000), { name: 'warming' }),
    fakeVariant(() => 100e6, { name: 'slow' }),
  ];
  const heat = new Heat(variants, 'together');
  await heat.extend(pool);
  const timed = pool.log.slice(pool.log.lastIndexOf('pin 1') + 1);
  assert.deepEqual(new Set(timed.slice(0, 3)), new Set(['slice quick', 'slice warming', 'slice slow']));
  assert.equal(heat.pairing, 'pinned');
  near(Math.exp(heat.logRatios(2, 0)[0]), 1e5, 0.001);
  assert.ok(variants[2].calls < 20, `${variants[2].calls}`);
});

test('a member that skips its warm-up, starts again or fails leaves no other waiting', async () => {
  const steady = () => fakeVariant(() => 1000);
  const heat = new Heat([steady(), fakeVariant(() => 1e9), fakeVariant(() => 2000, { ages: true })], 'together');
  for (let round = 0; round < 2; round++) await heat.extend(fakePool());
  assert.deepEqual(heat.logRatios(2, 0), [Math.log(2), Math.log(2)]);

  const broken = fakeVariant((call) => {
    if (call > 100) throw new BenchFailure('threw', 'broken');
    return 1000;
  });
  await assert.rejects(new Heat([steady(), broken], 'together').extend(fakePool()), /broken/);
});

function cold(firstNs, seed, options = {}) {
  const { normal } = seeded(seed);
  return fakeVariant((call) => (call === 0 ? firstNs * (1 + 0.05 * normal()) : 100), {
    declaration: { cold: true },
    ...options,
  });
}

test('a cold benchmark is one call in each of many processes, and a pause in one of them is not its noise', async () => {
  const paused = (_, ns) => (variant.processes === 3 ? { ownNs: 10 * ns } : {});
  const variant = cold(1e7, 1, { slice: paused });
  const { valueNs, noiseNs } = await finish(measureCold(fakePool(), variant));
  near(valueNs, 1e7, 0.05);
  assert.ok(noiseNs < 1e6 && variant.processes >= 12);
  assert.equal(variant.calls, variant.processes);
});

test('cold pairs pass equal code and catch a slowdown, and calls that use more than one CPU are not pinned', async () => {
  const pair = (nowNs, options) =>
    finish(
      measureColdPaired(fakePool(), [cold(1e7, 2, options), cold(nowNs, 3, options)], {
        tolerancePercent: 5,
        comparisons: 1,
      }),
    );
  const [same, slower] = [await pair(1e7), await pair(1.2e7, { slice: () => ({ concurrent: true }) })];
  assert.deepEqual([same.verdict, same.pairing], ['noise', 'pinned']);
  assert.deepEqual([slower.verdict, slower.pairing], ['regressed', 'unpinned']);
});
