import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakePool, fakeVariant, finish } from '../../test/support/fakes.js';
import { totalCalls } from '../core/stats/slices.js';
import { measure as measureVariants } from './engine.js';
import { takeTurns } from './schedule.js';
import { untilValueIsKnown } from './stopping.js';

const measureAlone = (pool, variant) => measureVariants(pool, [variant], untilValueIsKnown);
const measure = (variant) => finish(measureAlone(fakePool(), variant));
const near = (actual, expected, share = 0.01) =>
  assert.ok(Math.abs(actual / expected - 1) <= share, `${actual} is not within ${100 * share}% of ${expected}`);

test('a steady body is measured in three processes, with a fit of time on calls', async () => {
  const { valueNs, noiseNs, distribution, settled, doesWork } = await measure(fakeVariant(() => 500));
  assert.deepEqual([valueNs, noiseNs, distribution.processes, settled, doesWork], [500, 0, 3, true, true]);
  near(distribution.fit.slopeNs, 500);
  near(distribution.fit.rSquared, 1);
});

test('the slope screens off a cost that every slice pays once', async () => {
  const slice = (_, ns) => ({ wallNs: ns + 200_000, ownNs: ns + 200_000, spanNs: ns + 200_000 });
  const { fit } = (await measure(fakeVariant(() => 500, { slice }))).distribution;
  near(fit.slopeNs, 500);
  near(fit.interceptNs, 200_000);
});

test('warm-up lasts until the time has stopped falling', async () => {
  near((await measure(fakeVariant((call) => 10_000 * (1 + 9 * Math.exp(-call / 1000))))).valueNs, 10_000, 0.03);
});

test('warm-up lasts until page faults have stopped, even on a level time', async () => {
  const slice = (call) => ({ pageFaults: call < 4000 ? 100 : 0 });
  near((await measure(fakeVariant((call) => (call < 4000 ? 40_000 : 10_000), { slice }))).valueNs, 10_000);
});

test('a plateau that ends during the timed slices is taken as warm-up', async () => {
  near((await measure(fakeVariant((call) => (call < 600 ? 50_000 : 10_000)))).valueNs, 10_000);
});

test('a window that falls in a slow phase is taken again, over a whole cycle', async () => {
  // Each second holds 300 quick calls and 40 slow ones, which begin just as the warm-up ends.
  const costNs = (call) => (call % 340 >= 7 && call % 340 < 47 ? 10e6 : 2e6);
  near((await measure(fakeVariant(costNs))).valueNs, 1e9 / 340, 0.15);
});

test('a slow body gets one more call of warm-up only where the code optimised in it is much faster', async () => {
  const slice = (call) => (call === 0 ? { compilingNs: 2e6, concurrent: true } : {});
  const [faster, same] = [2.5e9, 1e9].map((earlyNs) => fakeVariant((call) => (call === 0 ? earlyNs : 1e9), { slice }));
  assert.equal((await measure(faster)).valueNs, 1e9);
  await measure(same);
  assert.equal(faster.calls - same.calls, faster.processes - 1);
});

test('a body that keeps slowing down is reported as never settled', async () => {
  assert.equal((await measure(fakeVariant((call) => 1000 + call))).settled, false);
});

for (const callNs of [2000, 100_000, 1e6]) {
  test(`one call in 500 that raises the total by half is in the value, at ${callNs} ns a call`, async () => {
    const { valueNs, distribution } = await measure(fakeVariant((call) => (call % 500 === 499 ? 251 : 1) * callNs));
    near(valueNs, 1.5 * callNs, 0.15);
    if (callNs > 2000) assert.equal(distribution.medianNs, callNs);
  });
}

test('a pause that never comes again is not in the value', async () => {
  near((await measure(fakeVariant((call) => (call === 2500 ? 8e6 : 10_000)))).valueNs, 10_000);
});

test('time that other processes took is not in the value', async () => {
  let slices = 0;
  const slice = (_, ns) => (slices++ % 3 ? {} : { wallNs: ns + 4e6, spanNs: ns + 4e6 });
  near((await measure(fakeVariant(() => 10_000, { slice }))).valueNs, 10_000);
});

test('one freak process moves the noise and not the value', async () => {
  const { valueNs, noiseNs } = await measure(fakeVariant((_, process) => (process === 1 ? 500 : 1000)));
  assert.equal(valueNs, 1000);
  assert.ok(noiseNs > 200);
});

test('processes that all disagree call for more, up to five', async () => {
  assert.equal((await measure(fakeVariant((_, process) => 1000 * 1.3 ** process))).distribution.processes, 5);
});

test('a body of three seconds gets few calls', async () => {
  const variant = fakeVariant(() => 3e9);
  assert.equal((await measure(variant)).valueNs, 3e9);
  assert.equal(variant.calls, 4);
});

test('a body as fast as an empty one does no work, and one of 2 ns does', async () => {
  assert.equal((await measure(fakeVariant(() => 0.35))).doesWork, false);
  assert.equal((await measure(fakeVariant(() => 2))).doesWork, true);
});

test('iterations fixes the calls of every slice', async () => {
  const { distribution } = await measure(fakeVariant(() => 100_000, { declaration: { iterations: 7 } }));
  assert.equal(distribution.calls, 7 * distribution.slices);
  assert.equal(distribution.fit, undefined);
});

test('the processes of a benchmark are spread across the run', async () => {
  const pool = fakePool();
  const jobs = ['a', 'b'].map((name) => ({
    id: name,
    steps: measureAlone(
      pool,
      fakeVariant(() => 1000, { name }),
    ),
  }));
  const progress = [];
  await takeTurns(jobs, (state) => progress.push(state));
  assert.equal(
    pool.log
      .filter((line) => line.startsWith('start'))
      .map((line) => line.at(-1))
      .join(''),
    'ababab',
  );
  assert.deepEqual(
    progress.map(({ finished }) => finished),
    [0, 0, 0, 0, 0, 1],
  );
  assert.ok(progress.slice(1).every(({ remainingMs }) => remainingMs >= 0));
});

/** Large code: level stretches of time, each ended by a compilation, until the optimiser is done at `lastCall`. */
function climbing(lastCall) {
  const costNs = (call) => 100_000 * (1 + Math.ceil(Math.max(0, 1 - call / lastCall) * 3));
  return fakeVariant(costNs, { slice: (call, ns) => ({ compilingNs: call < lastCall ? ns / 3 : 0 }) });
}

test('a level time is not the end of a warm-up while the optimiser is at work', async () => {
  const { valueNs, settled } = await measure(climbing(6000));
  assert.deepEqual([valueNs, settled], [100_000, true]);
});

test('code that the optimiser does not finish with in time is reported as such', async () => {
  const { settled, stillCompiling } = await measure(climbing(1e6));
  assert.deepEqual([settled, stillCompiling], [false, true]);
});

test('a long call is not its own warm-up where most of it was compiling', async () => {
  const variant = fakeVariant((call) => (call < 3 ? 900e6 : 300e6), {
    slice: (call) => ({ compilingNs: call < 3 ? 600e6 : 0 }),
  });
  assert.equal((await measure(variant)).valueNs, 300e6);
});

test('a function that is optimised during the timed slices is not in the value', async () => {
  let slices = 0;
  const late = (ns) => ({ compilingNs: 5e5, wallNs: ns + 5e5, ownNs: ns + 5e5, spanNs: ns + 5e5 });
  const slice = (call, ns) => (call > 1500 && slices++ % 8 === 0 ? late(ns) : {});
  near((await measure(fakeVariant(() => 10_000, { slice }))).valueNs, 10_000);
});

test('throttling of the machine is in the noise, and not in the value', async () => {
  const speeds = [1.8, 1, 1.8];
  const variant = fakeVariant((_, process) => 1000 * speeds[process], {
    slice: () => ({ calibrationsNs: Array(2).fill(5000 * speeds[variant.processes - 1]) }),
  });
  const { valueNs, noiseNs, distribution } = await measure(variant);
  assert.deepEqual([valueNs, distribution.processes], [1000, 3]);
  assert.ok(noiseNs > 400);
});

test('the end of throttling is waited for, and throttling that does not end is reported', async () => {
  const throttledUntil = (lastCall) => {
    const speed = (call) => (call < lastCall ? 1.8 : 1);
    const variant = fakeVariant((call) => 10_000 * speed(call), {
      slice: (call) => ({ calibrationsNs: Array(2).fill(5000 * speed(call)) }),
    });
    return finish(measureAlone({ ...fakePool(), bestCalibrationNs: 5000 }, variant));
  };
  const [passing, lasting] = [await throttledUntil(15_000), await throttledUntil(1e9)];
  near(passing.valueNs, 10_000);
  assert.deepEqual([passing.throttled, lasting.throttled, lasting.distribution.processes], [false, true, 5]);
});

test('throttling excuses no more than it can explain', async () => {
  const variant = fakeVariant((_, process) => (process === 1 ? 1000 : 5000), {
    slice: () => ({ calibrationsNs: Array(2).fill(variant.processes === 2 ? 5000 : 6000) }),
  });
  assert.ok((await measure(variant)).valueNs > 3000);
});

test('an optimiser that starts again during the timed slices is waited for', async () => {
  const slice = (call, ns) => ({ compilingNs: call > 1000 && call < 12_000 ? ns / 5 : 0 });
  near((await measure(fakeVariant((call) => (call < 12_000 ? 15_000 : 10_000), { slice }))).valueNs, 10_000);
});

test('a body that maps new memory in every call settles', async () => {
  assert.equal((await measure(fakeVariant(() => 100_000, { slice: () => ({ pageFaults: 100 }) }))).settled, true);
});

test('a machine that gathers speed is not taken for a body that never settles', async () => {
  const slowdown = (call) => 2 * (1 + call / 10) ** -0.15;
  const slice = (call) => ({ calibrationsNs: Array(2).fill(5000 * slowdown(call)) });
  assert.equal((await measure(fakeVariant((call) => 100_000 * slowdown(call), { slice }))).settled, true);
});

test('stalls stay in the value where the calibration loop reads slow after each', async () => {
  const slice = (_, ns) => ({ calibrationsNs: [5000, ns > 5e6 ? 7000 : 5000] });
  near(
    (await measure(fakeVariant((call) => (call % 100 === 99 ? 51 : 1) * 100_000, { slice }))).valueNs,
    150_000,
    0.05,
  );
});

test('a collection that comes only once in a window is counted by its period', async () => {
  const collecting = (call) => (call % 2500 === 2499 ? 501 : 1) * 100_000;
  near((await measure(fakeVariant(collecting, { ages: true }))).valueNs, 120_000);
});

test('after its first process, a body with an even time is timed for under half as long', async () => {
  const [first, ...later] = (await measure(fakeVariant(() => 10_000))).processes.map(totalCalls);
  assert.ok(Math.max(...later) < first / 2, `${later} calls after ${first}`);
});

test('the heap is touched in later processes only for a body that allocates', async () => {
  const touches = async (bytesPerCall) => {
    const pool = fakePool();
    const asked = [];
    const withSamplers = (variants, options, use) => {
      asked.push(options.touchHeap);
      return pool.withSamplers(variants, options, use);
    };
    const variant = fakeVariant(() => 10_000, { slice: () => ({ bytesPerCall }) });
    await finish(measureAlone({ ...pool, withSamplers }, variant));
    return asked;
  };
  assert.deepEqual(await touches(0), [true, false, false]);
  assert.deepEqual(await touches(64), [true, true, true]);
});
