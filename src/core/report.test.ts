import assert from 'node:assert/strict';
import { test } from 'node:test';
import { amended, policyOf, reportOf } from './report.js';

const judged = (verdict) => ({ status: 'ok', evidence: 'paired', verdict });
const asserting = (verdict) => ({ status: 'ok', fasterThan: [{ verdict }] });
const shared = (verdict = 'noise') => ({ ...judged(verdict), notCompared: 'Both sides ran a.js.' });
const OLD_CODE_FAILS = { status: 'ok', verdict: 'inconclusive' };
const ADDED = { status: 'ok', verdict: 'added' };
const SKIPPED = { status: 'skipped', reason: 'skipped' };
const UNCHANGED = { status: 'skipped', reason: 'unchanged', evidence: 'identical' };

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
  ['nothing compared', [shared(), OLD_CODE_FAILS, ADDED, SKIPPED], {}, 'failed'],
  ['nothing compared under --strict', [shared()], { strict: true }, 'failed'],
  ['nothing compared, and yet slower', [shared('regressed')], {}, 'regressed'],
  ['nothing compared while saving', [shared()], { saves: true, strict: true }, 'passed'],
  ['nothing compared in a shard', [shared(), OLD_CODE_FAILS], { isShard: true }, 'passed'],
  ['nothing compared in a shard under --strict', [shared()], { isShard: true, strict: true }, 'inconclusive'],
  ['one of two compared', [shared(), judged('noise')], {}, 'passed'],
  ['one of two compared under --strict', [shared(), judged('noise')], { strict: true }, 'inconclusive'],
  ['one not compared and one unchanged', [shared(), UNCHANGED], {}, 'passed'],
  ['only new, skipped and unchanged ones under --strict', [ADDED, SKIPPED, UNCHANGED], { strict: true }, 'passed'],
  ['only a new one under --strict', [ADDED], { strict: true }, 'passed'],
  ['no baseline under --strict', [{ status: 'ok' }], { strict: true }, 'passed'],
]) {
  test(`${situation}: ${outcome}`, () => assert.equal(reportOf(results, policyOf(flags), {}).outcome, outcome));
}

test('an error after the verdicts fails the run, and a note does not', () => {
  const report = reportOf([judged('regressed')], policyOf({}), {});
  const outcomes = [{ notes: ['a'] }, { errors: ['b'] }].map((added) => amended(report, added).outcome);
  assert.deepEqual(outcomes, ['regressed', 'failed']);
});
