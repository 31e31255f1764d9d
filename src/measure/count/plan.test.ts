import assert from 'node:assert/strict';
import { test } from 'node:test';
import { countWarm } from './plan.js';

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
  assert.deepEqual(await countWarm(counterOf(50, [9000]), false), { perCall: 50, spreadPerCall: 0, settled: true });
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
