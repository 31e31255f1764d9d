import assert from 'node:assert/strict';
import { test } from 'node:test';
import { amended, policyOf, reportOf } from './report.js';

const judged = (verdict) => ({ status: 'ok', evidence: 'paired', verdict });
const asserting = (verdict) => ({ status: 'ok', fasterThan: [{ verdict }] });

for (const [situation, results, flags, outcome] of [
  ['noise and an improvement', [judged('noise'), judged('improved')], { strict: true }, 'passed'],
  ['a regression', [judged('noise'), judged('regressed')], {}, 'regressed'],
  ['a regression that is saved over its baseline', [judged('regressed')], { savesOverBaseline: true }, 'passed'],
  ['a failure beside a regression', [{ status: 'failed' }, judged('regressed')], {}, 'failed'],
  ['a failure while saving', [{ status: 'failed' }], { savesOverBaseline: true }, 'failed'],
  ['a doubt', [judged('inconclusive')], {}, 'passed'],
  ['a doubt under --strict', [judged('inconclusive')], { strict: true }, 'inconclusive'],
  [
    'a doubt and a regression under --strict',
    [judged('inconclusive'), judged('regressed')],
    { strict: true },
    'regressed',
  ],
  ['a missed speed assertion while saving', [asserting('missed')], { savesOverBaseline: true }, 'regressed'],
  ['an unclear speed assertion under --strict', [asserting('inconclusive')], { strict: true }, 'inconclusive'],
]) {
  test(`${situation}: ${outcome}`, () => assert.equal(reportOf(results, policyOf(flags), {}).outcome, outcome));
}

test('an error after the verdicts fails the run, and a note does not', () => {
  const report = reportOf([judged('regressed')], policyOf({}), {});
  const outcomes = [{ notes: ['a'] }, { errors: ['b'] }].map((added) => amended(report, added).outcome);
  assert.deepEqual(outcomes, ['regressed', 'failed']);
});
