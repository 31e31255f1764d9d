import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakePool, fakeVariant, finish, seeded } from '../../test/support/fakes.js';
import { parseCpuList } from '../project/system/pin.js';
import { measure } from './engine.js';
import { isSpent, untilChangeIsKnown } from './stopping.js';
import { Turns } from './turns.js';
import { isConcurrent } from './window.js';

const measurePaired = (pool, variants, plan) => measure(pool, variants, untilChangeIsKnown(plan));

async function pair(oldNs, nowNs, { pool = fakePool(), tolerancePercent = 5, ...options } = {}) {
  const variants = [fakeVariant(oldNs, { ...options, name: 'old' }), fakeVariant(nowNs, { ...options, name: 'now' })];
  return { ...(await finish(measurePaired(pool, variants, { tolerancePercent, comparisons: 5 }))), log: pool.log };
}
const steady = (ns) => () => ns;

test('a slowdown is caught however the machine moves between pairs', async () => {
  const machine = (process) => [1, 1.9, 1.2][process % 3];
  const { verdict, change } = await pair(
    (_, p) => 10_000 * machine(p),
    (_, p) => 11_000 * machine(p),
  );
  assert.equal(verdict, 'regressed');
  assert.equal(change.percent.toFixed(1), '10.0');
  assert.ok(change.intervalPercent[0] < 10 && change.intervalPercent[1] > 10);
});

test('unchanged code passes after three pairs', async () => {
  const { verdict, pairs } = await pair(steady(10_000), steady(10_000));
  assert.deepEqual([verdict, pairs], ['noise', 3]);
});

test('slowdowns of 3% add up against the old code, and fail by the third', async () => {
  const verdicts = [];
  for (const runs of [1, 3]) verdicts.push((await pair(steady(10_000), steady(10_000 * 1.03 ** runs))).verdict);
  assert.deepEqual(verdicts, ['noise', 'regressed']);
});

test('a new stall in one call of 500 is caught', async () => {
  assert.equal((await pair(steady(200_000), (call) => (call % 500 === 499 ? 251 : 1) * 200_000)).verdict, 'regressed');
});

test('where objects reach the old generation, its rare collections are waited for', async () => {
  const collecting = (call) => (call % 15_000 === 14_999 ? 6000 : 1) * 10_000;
  assert.equal((await pair(steady(10_000), collecting)).verdict, 'noise');
  assert.equal((await pair(steady(10_000), collecting, { ages: true })).verdict, 'regressed');
});

test('a slowdown of a tenth that comes as a short pause every 25 ms is caught, wherever the pauses fall', async () => {
  for (let offset = 0; offset < 2500; offset += 250) {
    const pausing = (call) => ((call + offset) % 2500 === 0 ? 251 : 1) * 10_000;
    assert.equal((await pair(steady(10_000), pausing)).verdict, 'regressed', `offset ${offset}`);
  }
});

test('a stall that both sides have is noise', async () => {
  const stalling = (call) => (call % 500 === 499 ? 251 : 1) * 50_000;
  assert.equal((await pair(stalling, stalling)).verdict, 'noise');
});

test('stalls that come in the first two pairs and never again do not keep it measuring', async () => {
  const early = (call, process) => {
    assert.ok(process < 20, 'it goes on for ever');
    return (process < 2 && call % 400 === 399 ? 400 : 1) * 200_000;
  };
  assert.equal((await pair(early, (...given) => 2 * early(...given))).verdict, 'regressed');
});

test('pairs that never agree end as inconclusive', async () => {
  const { verdict, change } = await pair(steady(10_000), (_, process) => (process % 2 ? 16_000 : 7000));
  assert.equal(verdict, 'inconclusive');
  assert.ok(change.intervalPercent[1] > 5);
});

test('a finer tolerance gets more pairs, up to three times as many', async () => {
  const uneven = (_, process) => (process % 2 ? 16_000 : 7000);
  const pairsAt = async (tolerancePercent) =>
    (await pair(steady(10_000), uneven, { pool: fakePool({ cpus: [0] }), tolerancePercent })).pairs;
  assert.deepEqual([await pairsAt(10), await pairsAt(2.5), await pairsAt(1)], [30, 60, 90]);
});

test('start order alternates, turns come in both orders, and both sides are pinned to one CPU after warm-up', async () => {
  const { log, pairing } = await pair(steady(10_000), steady(10_000), { pool: fakePool({ cpus: [3] }) });
  const only = (word) => log.filter((line) => line.startsWith(word)).map((line) => line.slice(word.length + 1));
  assert.deepEqual(only('start'), ['old', 'now', 'now', 'old', 'old', 'now']);
  assert.deepEqual(new Set(only('slice').filter((_, index) => index % 2 === 0)), new Set(['old', 'now']));
  assert.deepEqual([pairing, only('pin').join('')], ['pinned', '333333']);
  assert.ok(log.indexOf('pin 3') > 20);
});

test('a body on several threads is not pinned, whether it says so or is seen to be', async () => {
  for (const options of [
    { declaration: { parallel: true } },
    { slice: () => ({ concurrent: true }) },
    { pool: fakePool({ cpus: [] }) },
  ]) {
    const { log, pairing, verdict } = await pair(steady(10_000), steady(20_000), options);
    assert.deepEqual([pairing, verdict, log.some((line) => line.startsWith('pin'))], ['unpinned', 'regressed', false]);
  }
});

test('the sides of an exclusive benchmark never live at once', async () => {
  const { log, pairing, verdict } = await pair(steady(10_000), steady(5000), { declaration: { exclusive: true } });
  assert.deepEqual([pairing, verdict], ['apart', 'improved']);
  assert.ok(log.every((line, index) => !line.startsWith('start') || log[index + 1] === line.replace('start', 'slice')));
});

test('unpinned sides are compared in the moments when their CPUs are equally fast', async () => {
  const onUnsteadyCpu = (costNs, slowShare, seed) => {
    const { uniform } = seeded(seed);
    const slice = (_, ns) => {
      const speed = uniform() < slowShare ? 1.8 : 1;
      return {
        wallNs: speed * ns,
        ownNs: speed * ns,
        spanNs: speed * ns,
        calibrationsNs: [5000 * speed, 5000 * speed],
      };
    };
    return fakeVariant(steady(costNs), { slice });
  };
  for (const [nowNs, expected] of [
    [10_000, 'noise'],
    [11_000, 'regressed'],
  ]) {
    const variants = [onUnsteadyCpu(10_000, 0.8, 1), onUnsteadyCpu(nowNs, 0.2, 2)];
    const { verdict, change } = await finish(
      measurePaired(fakePool({ cpus: [] }), variants, { tolerancePercent: 5, comparisons: 5 }),
    );
    assert.equal(verdict, expected);
    assert.ok(Math.abs(change.percent - (nowNs / 100 - 100)) < 1, `${change.percent}`);
  }
});

test('a list of CPUs has ranges and single numbers', () => {
  assert.deepEqual(parseCpuList('0-2,5,8-9'), [0, 1, 2, 5, 8, 9]);
});

test('pairs that point to a slowdown get more time than others, and a few pairs get any time', () => {
  const spentAt = (seconds, ratio, pairs = 10) =>
    isSpent(1000 * seconds, Array(pairs).fill(Math.log(ratio)), { tolerancePercent: 5, comparisons: 5 });
  assert.deepEqual([spentAt(80, 1), spentAt(100, 1), spentAt(100, 0.8)], [false, true, true]);
  assert.deepEqual([spentAt(100, 1.09), spentAt(310, 1.09), spentAt(1000, 1, 5)], [false, true, false]);
});

test('the cold caches of a side that has moved to another CPU are no slowdown', async () => {
  const pool = fakePool();
  const hasMoved = () => pool.log.findLastIndex((line) => line.startsWith('pin')) > pool.log.lastIndexOf('slice now');
  const { verdict, change } = await pair(steady(20e6), () => (hasMoved() ? 30e6 : 20e6), { pool });
  assert.deepEqual([verdict, change.percent], ['noise', 0]);
});

test('pairs that were too short to meet a stall do not make the slowdown look smaller', async () => {
  const stalling = (call, process) => ((call + (process < 2 ? 0 : 1500)) % 2300 === 2299 ? 576 : 1) * 20_000;
  const { change, pairs } = await pair(steady(20_000), stalling);
  assert.deepEqual([change.percent.toFixed(0), pairs], ['25', 5]);
});

test('the pair that was timed before objects were seen to reach the old generation does not delay the verdict', async () => {
  const collecting = (call) => (call % 1500 === 1499 ? 91 : 1) * 100_000;
  const { verdict, change, pairs } = await pair(steady(100_000), collecting, { ages: true });
  assert.deepEqual([verdict, change.percent.toFixed(0), pairs], ['regressed', '6', 5]);
});

test('a slowdown reads in full in a body whose calls get slower one by one', async () => {
  const growing = (call) => 10_000 + 20 * call;
  const { verdict, change } = await pair(growing, (call) => 1.08 * growing(call));
  assert.deepEqual([verdict, change.percent.toFixed(0)], ['regressed', '8']);
});

test('a machine whose speed wavers alike for both sides makes a comparison no longer', async () => {
  const callsAt = async (calibrationsNs) =>
    (await pair(steady(100_000), steady(100_000), { slice: () => ({ calibrationsNs }) })).candidate.distribution.calls;
  assert.equal(await callsAt([5000, 6000]), await callsAt([5000, 5000]));
});

test('a body that its warm-up shows to be slow is called once in each later process', async () => {
  const callsOf = async (rounds) => {
    const compilingOnce = () => {
      const variant = fakeVariant(steady(3e9), { slice: () => ({ compilingNs: variant.calls === 1 ? 1e9 : 0 }) });
      return variant;
    };
    const variants = [compilingOnce(), compilingOnce()];
    const look = (samples) => (samples.rounds < rounds ? {} : { answer: variants[1].calls });
    return finish(measure(fakePool(), variants, { inStep: { errorGoal: 0.015 }, look }));
  };
  assert.equal((await callsOf(5)) - (await callsOf(1)), 4);
});

test('sides warm up at the same time, unless they wait and may reach outside their processes', async () => {
  const overlaps = async ({ hermetic, concurrent }) => {
    let [running, most] = [0, 0];
    const slice = async (calls) => {
      most = Math.max(most, ++running);
      await Promise.resolve();
      running--;
      return { calls, wallNs: 1e6, ownNs: 1e6, spanNs: 1e6, pageFaults: 0, concurrent };
    };
    const sampler = { slice, prime: async () => {} };
    await new Turns([sampler, sampler], 1, hermetic).warmUp();
    return most > 1;
  };
  assert.equal(await overlaps({ hermetic: false, concurrent: false }), true);
  assert.equal(await overlaps({ hermetic: true, concurrent: true }), true);
  assert.equal(await overlaps({ hermetic: false, concurrent: true }), false);
});

test("the optimiser's threads are not taken for the body's, unless no slice is without them", () => {
  const [alone, optimising] = [{ concurrent: false }, { concurrent: true, compilingNs: 1e6 }];
  assert.equal(isConcurrent([alone, optimising, alone, optimising, optimising]), false);
  assert.equal(isConcurrent([alone, { concurrent: true }, optimising]), true);
  assert.equal(isConcurrent([optimising]), true);
});
