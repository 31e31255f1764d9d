import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isSpent } from './budget.js';

test('pairs that point to a slowdown get more time than others, and a few pairs get any time', () => {
  const spentAt = (seconds, ratio, pairs = 10) =>
    isSpent(1000 * seconds, Array(pairs).fill(Math.log(ratio)), { tolerancePercent: 5, comparisons: 5 });
  assert.deepEqual([spentAt(80, 1), spentAt(100, 1), spentAt(100, 0.8)], [false, true, true]);
  assert.deepEqual([spentAt(100, 1.09), spentAt(310, 1.09), spentAt(1000, 1, 5)], [false, true, false]);
});
