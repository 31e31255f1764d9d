import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { PageThread } from './thread.js';

const SLICE = { calls: 1, spanNs: 1000, wallNs: 800, ownNs: 800 };

function corrected(thread, ranNs, waitedNs) {
  const { ownNs, lostNs, concurrent } = thread.corrected(SLICE, { ranNs, waitedNs });
  return [ownNs, lostNs, concurrent];
}

describe("a page's slice", () => {
  for (const [situation, ranNs, waitedNs, expected] of [
    ['keeps its time where the thread ran throughout', 1100, 0, [800, 0, false]],
    ['loses the share for which the thread waited for a CPU', 500, 500, [400, 500, false]],
    ['loses nothing for a wait that lay outside it', 1000, 5000, [800, 0, false]],
    ['keeps its time and is concurrent where the thread slept', 100, 0, [800, 0, true]],
    ['loses the wait and not the sleep where there were both', 250, 250, [600, 250, true]],
  ])
    test(situation, () => assert.deepEqual(corrected(new PageThread(0), ranNs, waitedNs), expected));

  test('is not credited with the least CPU time that recent orders took besides their slices', () => {
    const thread = new PageThread(0);
    for (const ranNs of [1250, 1500]) corrected(thread, ranNs, 0);
    assert.deepEqual(corrected(thread, 1000, 500), [600, 250, false]);
    for (let orders = 0; orders < 20; orders++) corrected(thread, 1500, 0);
    assert.deepEqual(corrected(thread, 1000, 500), [400, 500, false]);
  });
});
