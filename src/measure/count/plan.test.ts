import assert from 'node:assert/strict';
import { test } from 'node:test';
import { countWarm, sharedCallsOf } from './plan.js';

/** A body that costs ten times as much until each of `optimisedAt` calls has been made. */
function counterOf(perCall, optimisedAt) {
  const counter = {
    made: 0,
    prime: async () => {},
    run: (calls) => counter.count(calls),
    async count(calls) {
      const from = counter.made;
      counter.made += calls;
      const compiled = optimisedAt.filter((at) => at >= from && at < counter.made).length;
      const instructions = calls * perCall * (from <= Math.max(...optimisedAt) ? 10 : 1);
      return { calls, compiled, instructions, allInstructions: instructions, stretches: 1 };
    },
  };
  return counter;
}

test('a small body is counted once it is optimised, though its first thousands of calls are quiet', async () => {
  assert.deepEqual(await countWarm(counterOf(50, [9000]), false), {
    perCall: 50,
    spreadPerCall: 0,
    settled: true,
    leastCalls: 2 ** 14,
  });
});

test('a large body is warmed up for as long as the optimiser is at work', async () => {
  const optimisedAt = [1, 3, 6, 12, 25, 50, 100, 200, 400, 800];
  assert.equal((await countWarm(counterOf(4e6, optimisedAt), false)).perCall, 4e6);
});

test('a body that is optimised without end is given up, and known to be unsettled', async () => {
  const counter = counterOf(1e8, [...Array(1000).keys()]);
  assert.equal((await countWarm(counter, false)).settled, false);
  assert.ok(counter.made < 1000);
});

test('what V8 does once, during the first count, does not change the length of the warm-up', async () => {
  for (const extra of [450_000, -90_000]) {
    const counter = counterOf(10_000, [5000]);
    const { count } = counter;
    counter.count = async (calls) => {
      const counted = await count(calls);
      return counter.made === 1 ? { ...counted, instructions: counted.instructions + extra } : counted;
    };
    const { perCall, leastCalls } = await countWarm(counter, false);
    assert.deepEqual([perCall, leastCalls], [10_000, 8192]);
  }
});

test('two sides of nearly the same cost can share a warm-up, so that both are optimised', async () => {
  const count = (perCall, sharedCalls) => countWarm(counterOf(perCall, [5000]), false, sharedCalls);
  const [baseline, candidate] = [await count(12_200), await count(12_250)];
  assert.deepEqual([baseline.perCall, candidate.perCall], [12_200, 122_500]);
  assert.equal((await count(12_250, sharedCallsOf(baseline, candidate))).perCall, 12_250);
  assert.equal(sharedCallsOf(baseline, await count(12_100)), undefined);
  assert.equal(sharedCallsOf(baseline, await count(1e6)), undefined);
});
