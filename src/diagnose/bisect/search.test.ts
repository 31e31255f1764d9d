import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findCause, leavesMuch } from './search.js';

/** Searches a straight line of commits, named by their places. A cost of undefined does not run. */
async function search(costs, unclear = () => false) {
  const lineage = {
    lineBetween: (from, to) => Array.from({ length: to - from }, (_, step) => `${Number(from) + step + 1}`),
    parentsOf: (hash) => [`${hash - 1}`],
    forkOf: (one, other) => `${Math.min(one, other)}`,
  };
  let comparisons = 0;
  const comparer = {
    runs: async (hash) => costs[hash] !== undefined,
    async compare(before, after, tolerancePercent = 5) {
      comparisons++;
      const changePercent = 100 * (costs[after] / costs[before] - 1);
      const clear = changePercent > tolerancePercent ? 'regressed' : 'noise';
      const verdict = unclear(tolerancePercent) ? 'inconclusive' : clear;
      return { candidate: {}, comparison: { verdict, changePercent, tolerancePercent } };
    },
  };
  const [before, after] = ['0', `${costs.length - 1}`];
  const whole = { before, after, judged: await comparer.compare(before, after) };
  const cause = await findCause(lineage, comparer, whole);
  return { cause, comparisons, isSpread: cause && leavesMuch(cause, whole) };
}

const stepAt = (place) => Array.from({ length: 65 }, (_, index) => (index < place ? 100 : 115));

test('wherever one slowdown lies among 64 commits, it is found in 8 comparisons', async () => {
  for (let place = 1; place <= 64; place++) {
    const { cause, comparisons, isSpread } = await search(stepAt(place));
    assert.deepEqual([cause.before, cause.after, isSpread], [`${place - 1}`, `${place}`, false]);
    assert.ok(comparisons <= 8, `${comparisons} for ${place}`);
  }
});

test('a step that stays unclear goes by its estimate, since the end is confirmed anyway', async () => {
  const { cause } = await search(stepAt(20), (tolerancePercent) => tolerancePercent !== 5);
  assert.equal(cause.after, '20');
});

test('commits that do not run are passed over, and named where they lie next to the cause', async () => {
  const without = (...places) => stepAt(20).map((cost, index) => (places.includes(index) ? undefined : cost));
  assert.deepEqual((await search(without(31, 32, 33, 16))).cause.skipped, []);
  const { before, after, skipped } = (await search(without(19, 20))).cause;
  assert.deepEqual({ before, after, skipped }, { before: '18', after: '21', skipped: ['19', '20'] });
});

test('a creeping slowdown has no cause, and one of two steps is known to be a part', async () => {
  assert.equal((await search(Array.from({ length: 30 }, (_, index) => 100 + index))).cause, undefined);
  const { cause, isSpread } = await search([100, 100, 130, 130, 130, 150, 150]);
  assert.deepEqual([cause.after, isSpread], ['2', true]);
});
