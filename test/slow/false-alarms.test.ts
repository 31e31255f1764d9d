import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from '../support/simulate.js';

test('where noise swamps the tolerance, a suite of 200 goes red by chance no more often than a suite of 5', () => {
  const wide = ({ normal }) => 0.15 * normal();
  const [small, large] = [5, 200].map((size) => size * simulate(wide, 0, 10_000, size).regressed);
  assert.ok(small <= 0.02 && large <= 0.02, `${small}, ${large}`);
});
