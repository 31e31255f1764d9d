import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compareCounts, unlessCountedElsewhere } from './counts.js';

test('a change in a count stands where it is beyond the tolerance, and far beyond what repeats differ by', () => {
  const verdictOf = (olds, news) => compareCounts(olds, news, 1).verdict;
  assert.equal(verdictOf([1000], [1010]), 'noise');
  assert.equal(verdictOf([1000, 1000], [1020, 1021]), 'regressed');
  assert.equal(verdictOf([1000, 1001], [980, 980]), 'improved');
  assert.equal(verdictOf([1000, 1030], [1100, 1090]), 'inconclusive');
  assert.equal(verdictOf([1000, 1100], [1100, 1000]), 'inconclusive');
});

test('a saved count gives no alarm on another Node or CPU', () => {
  const here = { machine: 'a', node: '20.1.0' };
  const judged = { comparison: { verdict: 'regressed' }, notes: [] };
  const verdicts = [here, { ...here, node: '20.2.0' }, { ...here, machine: 'b' }].map(
    (saved) => unlessCountedElsewhere(judged, saved, here).comparison.verdict,
  );
  assert.deepEqual(verdicts, ['regressed', 'inconclusive', 'inconclusive']);
});
