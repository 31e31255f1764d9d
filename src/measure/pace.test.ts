import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Slice } from '../core/measurement.js';
import { nextCalls, warmUpState } from './pace.js';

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
