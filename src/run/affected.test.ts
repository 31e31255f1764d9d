import assert from 'node:assert/strict';
import { test } from 'node:test';
import { changeOutsideBundle } from './affected.js';

const SAME = { code: 'same' };
const OTHER_BUNDLE = { code: 'different', asInPlace: String };
const OTHER_DATA = { code: 'different', difference: 'Its data differs.' };

// biome-ignore format: one row to a line
const ROWS = [
  ['the same code', { versions: [SAME] }, undefined],
  ['another bundle alone', { versions: [OTHER_BUNDLE] }, undefined],
  ['other data', { versions: [OTHER_DATA] }, /Its data differs/],
  ['a difference that nothing explains', { versions: [{ code: 'different' }] }, /has changed/],
  ['other data under the saved workload', { versions: [OTHER_BUNDLE], savedWorkload: OTHER_DATA }, /Its data differs/],
  ['a metric', { versions: [SAME], kind: 'metric' }, /metric/],
  ['no code', { versions: [] }, /no code/],
  ['an edited value', { versions: [SAME], numbersOnly: true }, /no code/],
  ['a new name', { versions: [SAME], renamedFrom: 'old' }, /It was old/],
  ['other inputs', { versions: [SAME], changedInputs: ['a.txt'] }, /a\.txt/],
  ['shared code', { versions: [{ ...SAME, shared: 'Both ran a.js.' }] }, /Both ran a\.js/],
  ['stale output', { versions: [OTHER_BUNDLE], doubt: 'dist is older.' }, /dist is older/],
];

for (const [situation, { kind = 'time', ...side }, reason] of ROWS) {
  test(`with ${situation}, a benchmark ${reason ? 'is measured' : 'may be left out'}`, () => {
    const found = changeOutsideBundle({ declaration: { kind } }, side);
    if (reason) assert.match(found, reason);
    else assert.equal(found, undefined);
  });
}
