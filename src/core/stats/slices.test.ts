import assert from 'node:assert/strict';
import { test } from 'node:test';
import { longRunPerCallNs, meanPerCallNs } from './slices.js';

/** 250 slices of 100 calls in 1 ms, with a stall of 50 ms in some. */
const stalledAt = (...slices) =>
  Array.from({ length: 250 }, (_, slice) => ({ calls: 100, elapsedNs: slices.includes(slice) ? 51e6 : 1e6 }));

test('a periodic stall costs the same, whether the slices happen to hold two or three', () => {
  assert.equal(Math.round(longRunPerCallNs(stalledAt(70, 170))), 15_000);
  assert.equal(Math.round(longRunPerCallNs(stalledAt(20, 120, 220))), 15_000);
});

test('stalls with no steady period count as they came', () => {
  for (const timings of [stalledAt(), stalledAt(100), stalledAt(100, 103), stalledAt(10, 20, 240)]) {
    assert.equal(longRunPerCallNs(timings), meanPerCallNs(timings));
  }
});
