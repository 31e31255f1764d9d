import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { judge } from './judge.js';

/** Judges a value that is ten times the saved one. */
function judged({ savedOn, runtime = 'chromium 157.0.1', kind = 'time', code = 'unavailable' }) {
  const candidate = { kind, value: 1000, noise: 0, unit: kind === 'time' ? 'ns' : '', warnings: [] };
  return judge({
    kind,
    here: { machine: 'a', runtime },
    baseline: { code },
    saved: { value: 100, noise: 0, method: 3, machine: 'a', runtime: savedOn },
    candidate,
    candidateAgain: candidate,
  });
}
const verdictOf = (situation) => judged(situation).comparison.verdict;

describe('a saved value from another version of the browser', () => {
  const [SAME, OLDER] = ['chromium 157.0.1', 'chromium 157.0.0'];

  test('gives a time no verdict by numbers, and says why', () => {
    const { comparison, notes } = judged({ savedOn: OLDER });
    assert.equal(comparison.verdict, 'inconclusive');
    assert.match(notes.join(), /another version of the browser/);
    assert.equal(verdictOf({ savedOn: SAME }), 'regressed');
  });

  test('raises no alarm on the same code', () => {
    assert.equal(verdictOf({ savedOn: OLDER, code: 'same' }), 'noise');
    assert.equal(verdictOf({ savedOn: SAME, code: 'same' }), 'regressed');
  });

  test('still gates a metric, as one from another version of Bun gates a time', () => {
    assert.equal(verdictOf({ savedOn: OLDER, kind: 'metric' }), 'regressed');
    assert.equal(verdictOf({ savedOn: 'bun 1.4.0', runtime: 'bun 1.5.0' }), 'regressed');
  });
});
