import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mayHideBlocks, usualBytes } from './allocation.js';

const BLOCK = 256 * 1024;
const readings = (...sizes) => sizes.map((bytes) => ({ bytes }));
const repeated = (times, ...sizes) => readings(...Array(times).fill(sizes).flat());

test('even readings call for no more', () => {
  assert.equal(mayHideBlocks(readings(70_000, 70_000, 71_000, 70_000, 70_000)), false);
  assert.equal(mayHideBlocks(readings(900, 0, 0, 0, 0)), false);
});

test('what is counted a block at a time is spread over all readings, beside what is counted exactly', () => {
  for (const exact of [0, 100]) {
    const some = (times) => repeated(times, exact, exact, exact, BLOCK + exact);
    assert.equal(mayHideBlocks(some(2)), true);
    assert.equal(usualBytes(some(2), some(20)), BLOCK / 4 + exact);
  }
});

test("a block that does not recur is not the body's", () => {
  assert.equal(usualBytes(readings(0, BLOCK, 0, 0, 0), [...repeated(50, 0), ...readings(BLOCK)]), 0);
});
