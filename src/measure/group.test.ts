import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakePool, fakeVariant, finish, seeded } from '../../test/support/fakes.js';
import { BenchFailure } from '../core/errors.js';
import { measure } from './engine.js';
import { untilChangeIsKnown, untilRanksAreKnown, untilValueIsKnown } from './stopping.js';

const near = (actual, expected, share) => assert.ok(Math.abs(actual / expected - 1) < share, `${actual}`);

const forRounds = (count, variants, pool = fakePool()) =>
  finish(measure(pool, variants, { look: (samples) => (samples.rounds < count ? {} : { answer: samples }) }));

test('the members of a group keep their own pace, and are timed in turns on one CPU once all are warm', async () => {
  const pool = fakePool({ cpus: [1] });
  const variants = [
    fakeVariant(() => 1000, { name: 'quick' }),
    fakeVariant((call) => 2000 + 4000 / (1 + call / 5000), { name: 'warming' }),
    fakeVariant(() => 100e6, { name: 'slow' }),
  ];
  const samples = await forRounds(1, variants, pool);
  const timed = pool.log.slice(pool.log.lastIndexOf('pin 1') + 1);
  assert.deepEqual(new Set(timed.slice(0, 3)), new Set(['slice quick', 'slice warming', 'slice slow']));
  assert.equal(samples.pairing, 'pinned');
  near(Math.exp(samples.logRatios(variants[2], variants[0])[0]), 1e5, 0.001);
  assert.ok(variants[2].calls < 20, `${variants[2].calls}`);
});

test('a member that skips its warm-up, starts again or fails leaves no other waiting', async () => {
  const steady = () => fakeVariant(() => 1000);
  const variants = [steady(), fakeVariant(() => 1e9), fakeVariant(() => 2000, { ages: true })];
  const samples = await forRounds(2, variants);
  assert.deepEqual(samples.logRatios(variants[2], variants[0]), [Math.log(2), Math.log(2)]);

  const broken = fakeVariant((call) => {
    if (call > 100) throw new BenchFailure('threw', 'broken');
    return 1000;
  });
  await assert.rejects(forRounds(1, [steady(), broken]), /broken/);
});

test('a member that was measured while the machine was throttled says so, as a lone benchmark does', async () => {
  const at = (calibrationNs) =>
    fakeVariant(() => 1000, { slice: () => ({ calibrationsNs: [calibrationNs, calibrationNs] }) });
  const variants = [at(5000), at(9000)];
  const samples = await finish(measure({ ...fakePool(), bestCalibrationNs: 5000 }, variants, untilRanksAreKnown));
  assert.deepEqual(
    variants.map((variant) => samples.measurementOf(variant).throttled),
    [false, true],
  );
});

test('a slow body is pinned only once it has been seen to use one CPU', async () => {
  for (const [concurrent, pins] of [
    [false, 4],
    [true, 0],
  ]) {
    const pool = fakePool();
    await forRounds(3, [fakeVariant(() => 1000), fakeVariant(() => 1e9, { slice: () => ({ concurrent }) })], pool);
    assert.equal(pool.log.filter((line) => line.startsWith('pin')).length, pins);
  }
});

test('variants that cannot be set up at once are measured apart from then on', async () => {
  const { withSamplers, ...rest } = fakePool();
  let refusals = 0;
  const onePort = (variants, ...given) => {
    if (variants.length === 1) return withSamplers(variants, ...given);
    refusals++;
    return Promise.reject(new BenchFailure('threw', 'EADDRINUSE'));
  };
  const variants = [fakeVariant(() => 1000), fakeVariant(() => 3000)];
  const samples = await finish(measure({ ...rest, withSamplers: onePort }, variants, untilRanksAreKnown));
  assert.deepEqual([samples.pairing, refusals, samples.measurementOf(variants[1]).valueNs], ['apart', 1, 3000]);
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
  const { valueNs, noiseNs } = await finish(measure(fakePool(), [variant], untilValueIsKnown));
  near(valueNs, 1e7, 0.05);
  assert.ok(noiseNs < 1e6 && variant.processes >= 12);
  assert.equal(variant.calls, variant.processes);
});

test('cold pairs pass equal code and catch a slowdown, and calls that use more than one CPU are not pinned', async () => {
  const pair = (nowNs, options) =>
    finish(
      measure(
        fakePool(),
        [cold(1e7, 2, options), cold(nowNs, 3, options)],
        untilChangeIsKnown({ tolerancePercent: 5, comparisons: 1 }),
      ),
    );
  const [same, slower] = [await pair(1e7), await pair(1.2e7, { slice: () => ({ concurrent: true }) })];
  assert.deepEqual([same.verdict, same.pairing], ['noise', 'pinned']);
  assert.deepEqual([slower.verdict, slower.pairing], ['regressed', 'unpinned']);
});
