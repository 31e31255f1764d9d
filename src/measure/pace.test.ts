import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Slice } from '../core/measurement.js';
import { nextCalls, warmUpSize, warmUpState } from './pace.js';

/** The last slice of the warm-up of a body that is told its count. */
function warmedUp({ setUpNs = 0, unmarkedNs = 0, markedNs }) {
  const history: Slice[] = [];
  while (warmUpState(history) === 'warming') {
    const [calls] = nextCalls([history]);
    const ownNs = calls * markedNs;
    const spanNs = setUpNs + calls * unmarkedNs + ownNs;
    history.push({ calls, ownNs, wallNs: ownNs, spanNs, pageFaults: 0, concurrent: false, marked: 'sized' });
  }
  return history.at(-1);
}

test('the count that a body is told does not depend on how long it takes to set up', () => {
  for (const setUpNs of [0, 5e6, 60e6, 400e6]) {
    const { calls } = warmedUp({ setUpNs, markedNs: 10 });
    assert.ok(calls >= 50_000 && calls <= 100_000, `${calls} operations after ${setUpNs} ns`);
  }
});

test('unmarked work that grows with the count keeps a slice short', () => {
  const { spanNs } = warmedUp({ unmarkedNs: 100_000, markedNs: 10 });
  assert.ok(spanNs > 5e6 && spanNs < 15e6, `${spanNs} ns`);
});

/** How many slices of a millisecond it takes to warm up a steady body with so many page faults in each. */
function slicesToWarmUp(pageFaults) {
  const history = [];
  while (warmUpState(history) === 'warming')
    history.push({ calls: 1000, ownNs: 1e6, wallNs: 1e6, spanNs: 1e6, pageFaults, concurrent: false });
  return history.length;
}

test("the worker's own few page faults do not prolong a warm-up, and those of a growing heap do", () => {
  assert.equal(slicesToWarmUp(4), slicesToWarmUp(0));
  assert.ok(slicesToWarmUp(50) > 10 * slicesToWarmUp(0));
});

test('a long warm-up takes longer slices, unless each is a single call', () => {
  const historyOf = (length, calls, spanNs) => [Array(length).fill({ calls, ownNs: spanNs, wallNs: spanNs, spanNs })];
  assert.equal(warmUpSize(historyOf(20, 1000, 1e6)), 1);
  assert.equal(warmUpSize(historyOf(2000, 1000, 1e6)), 8);
  assert.equal(warmUpSize(historyOf(2000, 1, 40e6)), 1);
});

test('a runtime whose turns cost more gets longer slices', () => {
  const history = [{ calls: 1000, ownNs: 1e6, wallNs: 1e6, spanNs: 1e6, pageFaults: 0, concurrent: false }];
  assert.deepEqual([nextCalls([history]), nextCalls([history], 4e6)], [[1000], [4000]]);
});
