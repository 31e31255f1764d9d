import assert from 'node:assert/strict';
import { test } from 'node:test';
import { undisturbed } from './slices.js';
import { summarize } from './summary.js';

test('outliers are counted by their fences, stay in the value, and are winsorized beside it', () => {
  const timings = [10, 10, 10, 11, 11, 11, 12, 12, 12, 12, 15, 100].map((elapsedNs) => ({ calls: 1, elapsedNs }));
  const { valueNs, distribution } = summarize([timings]);
  assert.equal(valueNs, 226 / 12);
  assert.deepEqual(distribution.outliers, { mild: 1, severe: 1 });
  assert.deepEqual(
    [distribution.medianNs, distribution.minNs, distribution.maxNs, distribution.madNs],
    [11.5, 10, 100, 0.5],
  );
  assert.ok(distribution.winsorizedMeanNs > 11 && distribution.winsorizedMeanNs < 12);
});

const elapsed = (slices) =>
  undisturbed(slices.map(([wallNs, ownNs]) => ({ calls: 1, wallNs, ownNs }))).map(({ elapsedNs }) => elapsedNs);

test("an interrupted slice gets the typical time, and a body's own stall stays", () => {
  assert.deepEqual(
    elapsed([
      [100, 100],
      [100, 100],
      [100, 100],
      [500, 90],
      [900, 800],
    ]),
    [100, 100, 100, 100, 800],
  );
});

test('where every slice was interrupted, work is read by its CPU time and a wait on the clock by its wall time', () => {
  assert.deepEqual(
    elapsed([
      [180, 100],
      [240, 100],
      [200, 100],
    ]),
    [100, 100, 100],
  );
  assert.deepEqual(
    elapsed([
      [100, 40],
      [100, 70],
      [100, 50],
    ]),
    [100, 100, 100],
  );
});
