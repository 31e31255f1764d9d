import assert from 'node:assert/strict';
import { test } from 'node:test';
import { judge, nextMeasurement } from './judge.js';

const HERE = { machine: 'a', node: '20.1.0' };
const warned = (code) => ({ warnings: [{ code, message: '' }] });

const time = (value, more = {}) => ({ kind: 'time', value, noise: 0, unit: 'ns', warnings: [], ...more });
const count = (value, more = {}) => time(value, { kind: 'metric', unit: 'instructions', ...more });
const metric = (value, more = {}) => time(value, { kind: 'metric', unit: '', ...more });
const bytes = (bytesPerCall) => ({ allocation: { bytesPerCall, gcPercent: 0 } });
const firstCalls = (...firstCallsNs) => ({ firstCallsNs });
const saved = (value, more = {}) => ({ value, noise: 0, method: 3, ...HERE, ...more });

/** Pairs whose sequential test has ended in `verdict`. */
function paired(verdict, baseline, candidate, more = {}) {
  const [before, after] = [baseline, candidate].map((side) => (typeof side === 'number' ? time(side) : side));
  const percent = 100 * (after.value / before.value - 1);
  const change = { percent, intervalPercent: [percent - 1, percent + 1] };
  return {
    baseline: before,
    candidate: after,
    tolerancePercent: 5,
    test: { verdict, change },
    count: 5,
    pairing: 'pinned',
    ...more,
  };
}

function withSlowPair(pairs) {
  return { ...pairs, test: { ...pairs.test, slowPairs: { count: 1, percent: 50, opposite: 0 } } };
}

function counted(baseline, candidate, more = {}) {
  return {
    baseline: count(baseline[0]),
    candidate: count(candidate[0], more),
    tolerancePercent: 1,
    counts: { baseline, candidate },
  };
}

const [SAME, DIFFERENT, NUMBERS] = [{ code: 'same' }, { code: 'different' }, { code: 'unavailable' }];
const twice = (observation) => ({ candidate: observation, candidateAgain: observation });
const withSavedWorkload = { baseline: { ...DIFFERENT, hasSavedWorkload: true } };

// Each row: what is known beforehand; the measurements, in the order in which they must be asked for and with no other;
// the verdict and its evidence; and what the notes, the warnings or the reason for "not compared" must say.
// biome-ignore format: a table
const POLICY = {
  'without code to compare': [
    ['no baseline', { baseline: { code: 'no baseline' } }, { candidate: time(1) }, '', { notCompared: /no baseline/ }],
    ['a new benchmark', { baseline: { code: 'new' } }, { candidate: time(1) }, 'added', { notCompared: /It is new/ }],
    ['a revision that does not run', { baseline: { ...NUMBERS, note: 'why' } }, { candidate: time(1) }, 'inconclusive', { notCompared: /does not run/, notes: /why/ }],
  ],
  'a gain that the first call lacks': [
    ['from a cache', { baseline: DIFFERENT }, { pairs: paired('improved', time(2e5, firstCalls(5e5, 3e5)), time(10, firstCalls(5e5, 2e3))) }, 'improved paired', { warnings: /first-call Later calls/ }],
    ['with a faster first call', { baseline: DIFFERENT }, { pairs: paired('improved', time(2e5, firstCalls(5e5, 3e5)), time(10, firstCalls(1e5, 2e3))) }, 'improved paired', { warnings: /^$/ }],
    ['where the first call is mostly compiling', { baseline: DIFFERENT }, { pairs: paired('improved', time(2e5, firstCalls(9e6, 3e5)), time(10, firstCalls(9e6, 2e3))) }, 'improved paired', { warnings: /^$/ }],
    ['from a table that saves a part of the work', { baseline: DIFFERENT }, { pairs: paired('improved', time(2e5, firstCalls(5e5, 3e5)), time(5e4, firstCalls(9e5, 8e4))) }, 'improved paired', { warnings: /^$/ }],
  ],
  'by numbers': [
    ['within 5%', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(105) }, 'noise numbers'],
    ['within the tolerance that is set', { baseline: NUMBERS, saved: saved(100), tolerancePercent: 50 }, { candidate: time(150) }, 'noise numbers'],
    ['within a wide saved noise', { baseline: NUMBERS, saved: saved(100, { noise: 180 }) }, { candidate: time(130) }, 'noise numbers', { warnings: /wide-noise.*±180%/ }],
    ['within a usual saved noise', { baseline: NUMBERS, saved: saved(100, { noise: 10 }) }, { candidate: time(104) }, 'noise numbers', { warnings: /^$/ }],
    ['with a wide saved noise that a tolerance replaces', { baseline: NUMBERS, saved: saved(100, { noise: 180 }), tolerancePercent: 50 }, { candidate: time(104) }, 'noise numbers', { warnings: /^$/ }],
    ['slower than by a method that read it differently', { baseline: NUMBERS, saved: saved(14, { method: 1 }) }, { candidate: time(97, { sinceMethod: 2 }) }, 'inconclusive numbers'],
    ['slower than by the method that reads it so', { baseline: NUMBERS, saved: saved(14) }, twice(time(97, { sinceMethod: 2 })), 'regressed numbers'],
    ['slower than by an older method that read it alike', { baseline: NUMBERS, saved: saved(14, { method: 1 }) }, twice(time(97)), 'regressed numbers'],
    ['slower twice, as far as both show it', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(150), candidateAgain: time(300) }, 'regressed numbers', { value: 150 }],
    ['faster twice, as far as both show it', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(50), candidateAgain: time(80) }, 'improved numbers', { value: 80 }],
    ['faster only once', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(50), candidateAgain: time(101) }, 'noise numbers', { value: 101 }],
    ['slower and then faster', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(150), candidateAgain: time(80) }, 'inconclusive numbers', { value: 80, notes: /opposite sides/ }],
    ['saved on another machine', { baseline: NUMBERS, saved: saved(100, { machine: 'b' }) }, twice(time(150)), 'regressed numbers', { warnings: /other-machine/ }],
    ['slower than by another method', { baseline: NUMBERS, saved: saved(100, { method: 99 }) }, { candidate: time(500) }, 'inconclusive numbers', { notes: /measures differently/ }],
    ['faster than by another method', { baseline: NUMBERS, saved: saved(100, { method: 99 }) }, { candidate: time(50) }, 'inconclusive numbers'],
    ['as fast as by another method', { baseline: NUMBERS, saved: saved(100, { method: 99 }) }, { candidate: time(101) }, 'noise numbers'],
    ['saved in another environment', { baseline: NUMBERS, saved: saved(100, { hasOtherEnvironment: true }) }, { candidate: time(500) }, 'inconclusive numbers'],
    ['faster than by a method that could read too high', { baseline: NUMBERS, saved: saved(100, { method: 2 }) }, { candidate: time(50) }, 'noise numbers', { notes: /slower than it is/ }],
    ['slower than by a method that could read too high', { baseline: NUMBERS, saved: saved(100, { method: 1 }) }, twice(time(200)), 'regressed numbers'],
    ['faster than a number that was written by hand', { baseline: NUMBERS, saved: { value: 100, noise: 0 } }, twice(time(50)), 'improved numbers'],
    ['faster than by this method', { baseline: NUMBERS, saved: saved(100) }, twice(time(50)), 'improved numbers'],
    ['no work, and slower', { baseline: NUMBERS, saved: saved(0.5) }, { candidate: time(1, warned('no-work')) }, 'noise numbers'],
    ['no work, and faster', { baseline: NUMBERS, saved: saved(2) }, { candidate: time(1, warned('no-work')) }, 'noise numbers'],
    ['no work, where there was some', { baseline: NUMBERS, saved: saved(100) }, { candidate: time(1, warned('no-work')) }, 'inconclusive numbers', { notes: /the new code does none/ }],
  ],
  'a metric': [
    ['saved', { kind: 'metric', baseline: NUMBERS, saved: saved(100) }, twice(metric(101)), 'regressed numbers'],
    ['for which higher is better', { kind: 'metric', baseline: NUMBERS, saved: saved(100) }, twice(metric(101, { better: 'higher' })), 'improved numbers'],
    ['at a revision, even on the same code', { kind: 'metric', baseline: SAME }, { baselineReading: metric(1), ...twice(metric(2)) }, 'regressed numbers'],
  ],
  'on the same code': [
    ['any time short of 3x', { baseline: SAME, saved: saved(100) }, { candidate: time(300, warned('noisy')) }, 'noise identical', { warnings: /^$/, driftPercent: 200 }],
    ['far slower on other inputs', { baseline: SAME, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 250, 250), candidateAgain: time(250) }, 'regressed numbers', { notes: /a\.txt/ }],
    ['with shared code', { baseline: { ...SAME, shared: 'both ran a.js' } }, { candidate: time(1) }, 'noise identical', { notCompared: /both ran a\.js/ }],
    ['faster on other inputs', { baseline: SAME, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 50, 50) }, 'noise paired'],
    ['within twice the saved time on other inputs', { baseline: SAME, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 190, 190) }, 'noise paired', { notes: /a\.txt.*2x the saved time/ }],
    ['beyond that only once', { baseline: SAME, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 250, 250), candidateAgain: time(150) }, 'noise paired'],
    ['beyond that on another machine', { baseline: SAME, saved: saved(100, { machine: 'other' }), changedInputs: ['a.txt'] }, { pairs: paired('noise', 250, 250) }, 'noise paired', { notes: /3x the saved time/ }],
    ['with stale output', { baseline: SAME, doubt: 'dist is older' }, { candidate: time(1) }, 'noise identical', { notCompared: /dist is older/ }],
  ],
  'in pairs': [
    ['equal, but for one slow process', { baseline: DIFFERENT }, { pairs: withSlowPair(paired('noise', 100, 100)) }, 'noise paired', { notes: /50% slower in 1 of its 5 processes/ }],
    ['equal, but for one slow process on the saved workload', withSavedWorkload, { pairs: paired('noise', 100, 100), savedWorkload: withSlowPair(paired('noise', 100, 100)) }, 'noise paired', { notes: /50% slower in 1 of/ }],
    ['slower', { baseline: DIFFERENT }, { pairs: paired('regressed', 100, 110) }, 'regressed paired'],
    ['faster', { baseline: DIFFERENT }, { pairs: paired('improved', 100, 90) }, 'improved paired'],
    ['unclear', { baseline: DIFFERENT }, { pairs: paired('inconclusive', 100, 105) }, 'inconclusive paired', { notes: /up to 6\.0% could have been missed/ }],
    ['apart', { baseline: DIFFERENT }, { pairs: paired('noise', 100, 100, { pairing: 'apart' }) }, 'noise paired', { notes: /one after the other/ }],
    ['with no work', { baseline: DIFFERENT }, { pairs: paired('regressed', 0.3, time(0.6, warned('no-work'))) }, 'noise paired'],
    ['with work that has vanished', { baseline: DIFFERENT }, { pairs: paired('improved', 100, time(0.3, warned('no-work'))) }, 'inconclusive paired'],
    ['with shared code, slower', { baseline: { ...DIFFERENT, shared: 'both ran a.js' } }, { pairs: paired('regressed', 100, 200) }, 'regressed paired', { notCompared: /a\.js/ }],
    ['cold, from unequal paths', { baseline: DIFFERENT }, { pairs: paired('noise', 100, 100, { hasUnequalPaths: true }) }, 'noise paired', { notCompared: /different lengths/ }],
    ['slower, whatever the saved number', { baseline: DIFFERENT, saved: saved(1), changedInputs: ['a.txt'] }, { pairs: paired('regressed', 100, 200) }, 'regressed paired'],
    ['equal, on inputs that got heavier', { baseline: DIFFERENT, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 250, 250), candidateAgain: time(250) }, 'regressed numbers'],
    ['equal, on inputs that got lighter', { baseline: DIFFERENT, saved: saved(100), changedInputs: ['a.txt'] }, { pairs: paired('noise', 50, 50) }, 'noise paired'],
    ['slower, with an edited bench file', { baseline: DIFFERENT, saved: saved(100, { source: 'x' }), sourceHash: 'y' }, { pairs: paired('regressed', 100, 200) }, 'regressed paired', { notes: /bench file itself has changed/ }],
  ],
  'with another workload': [
    ['lighter, on the same code', { baseline: { ...DIFFERENT, otherWorkload: 'alone' } }, { pairs: paired('improved', 100, 50) }, 'improved paired', { notes: /The code that it measures has not changed/ }],
    ['heavier, with other code', { baseline: { ...DIFFERENT, otherWorkload: 'with code' } }, { pairs: paired('regressed', 100, 200) }, 'regressed paired'],
    ['lighter, with other code', { baseline: { ...DIFFERENT, otherWorkload: 'with code' } }, { pairs: paired('improved', 100, 50) }, 'noise paired', { notCompared: /could hide slower code/ }],
    ['both: slower code', withSavedWorkload, { pairs: paired('regressed', 100, 200) }, 'regressed paired'],
    ['both: faster code on heavier work', withSavedWorkload, { pairs: paired('improved', 400, 200), savedWorkload: paired('regressed', 100, 200) }, 'regressed paired', { notes: /the code is no slower/ }],
    ['both: equal code on lighter work', withSavedWorkload, { pairs: paired('noise', 50, 50), savedWorkload: paired('improved', 100, 50) }, 'noise paired'],
    ['both: the saved workload is in doubt', withSavedWorkload, { pairs: paired('noise', 100, 100), savedWorkload: paired('inconclusive', 95, 100) }, 'inconclusive paired'],
    ['both: the saved workload does not run', withSavedWorkload, { pairs: paired('improved', 100, 50), savedWorkload: { failure: 'boom' } }, 'improved paired', { notes: /no longer runs \(boom\)/ }],
  ],
  'far slower than the saved time': [
    ['over 3x twice', { baseline: SAME, saved: saved(100, { node: '18.0.0' }) }, { candidate: time(500), candidateAgain: time(400) }, 'regressed numbers', { value: 400, changePercent: 300, notes: /Node \(18\.0\.0 then, 20\.1\.0 now\)/ }],
    ['over 3x once', { baseline: SAME, saved: saved(100) }, { candidate: time(400), candidateAgain: time(300) }, 'noise identical'],
    ['on both sides of a pair', { baseline: DIFFERENT, saved: saved(100) }, { pairs: paired('noise', 301, 310), candidateAgain: time(400) }, 'regressed numbers'],
    ['on one side of a pair', { baseline: DIFFERENT, saved: saved(100) }, { pairs: paired('improved', 400, 300) }, 'improved paired'],
    ['within a wide tolerance', { baseline: SAME, saved: saved(100), tolerancePercent: 500 }, { candidate: time(400) }, 'noise identical'],
    ['within a wide saved noise', { baseline: SAME, saved: saved(100, { noise: 300 }) }, { candidate: time(500) }, 'noise identical'],
    ['on another kind of machine', { baseline: SAME, saved: saved(100, { machine: 'b' }) }, { candidate: time(500) }, 'noise identical'],
    ['than by another method', { baseline: SAME, saved: saved(100, { method: 99 }) }, { candidate: time(500) }, 'noise identical'],
  ],
  'by counts': [
    ['within the tolerance', { baseline: DIFFERENT }, { pairs: counted([1000], [1010]) }, 'noise counted'],
    ['more', { baseline: DIFFERENT }, { pairs: counted([1000, 1000], [1020, 1021]) }, 'regressed counted'],
    ['fewer', { baseline: DIFFERENT }, { pairs: counted([1000, 1001], [980, 980]) }, 'improved counted'],
    ['more, by little beyond the scatter', { baseline: DIFFERENT }, { pairs: counted([1000, 1030], [1100, 1090]) }, 'inconclusive counted', { notes: /different counts/ }],
    ['scattered', { baseline: DIFFERENT }, { pairs: counted([1000, 1100], [1100, 1000]) }, 'inconclusive counted'],
    ['more than were saved', { baseline: NUMBERS, saved: saved(100), tolerancePercent: 1 }, twice(count(102)), 'regressed numbers'],
    ['more than another Node counted', { baseline: NUMBERS, saved: saved(100, { node: '20.2.0' }), tolerancePercent: 1 }, { candidate: count(200) }, 'inconclusive numbers'],
    ['more than another CPU counted', { baseline: NUMBERS, saved: saved(100, { machine: 'b' }), tolerancePercent: 1 }, { candidate: count(200) }, 'inconclusive numbers'],
    ['far more than another Node counted', { baseline: SAME, saved: saved(100, { node: '20.2.0' }) }, { candidate: count(900) }, 'noise identical'],
    ['a body that waits, on both sides', { baseline: DIFFERENT }, { pairs: counted([1000, 1000], [2000, 2000], warned('waits')) }, 'inconclusive counted', { warnings: /waits/ }],
    ['a body that waits, against its saved count', { baseline: NUMBERS, saved: saved(100), tolerancePercent: 1 }, twice(count(200, warned('waits'))), 'inconclusive numbers', { warnings: /waits/ }],
    ['a body that waits, far above its saved count', { baseline: SAME, saved: saved(100) }, twice(count(900, warned('waits'))), 'inconclusive numbers'],
  ],
  'by allocation': [
    ['more bytes, with the gate off', { baseline: SAME, saved: saved(100, { allocatedBytes: 100 }) }, { candidate: time(100, bytes(900)) }, 'noise identical'],
    ['more bytes twice', { baseline: SAME, saved: saved(100, { allocatedBytes: 100 }), allocationPercent: 10 }, twice(time(100, bytes(200))), 'regressed identical', { notes: /allocates more: 100 B -> 200 B/ }],
    ['more bytes once', { baseline: SAME, saved: saved(100, { allocatedBytes: 100 }), allocationPercent: 10 }, { candidate: time(100, bytes(200)), candidateAgain: time(100, bytes(90)) }, 'noise identical'],
    ['more bytes than another engine', { baseline: SAME, saved: saved(100, { allocatedBytes: 100, node: '22.0.0' }), allocationPercent: 10 }, { candidate: time(100, bytes(200)) }, 'noise identical'],
    ['more bytes in less time', { baseline: DIFFERENT, allocationPercent: 10 }, { pairs: paired('improved', time(100, bytes(100)), time(50, bytes(200))), candidateAgain: time(50, bytes(200)) }, 'regressed paired'],
    ['more bytes behind lighter work', { ...withSavedWorkload, saved: saved(100, { allocatedBytes: 900 }), allocationPercent: 10 }, { pairs: paired('noise', time(50, bytes(100)), time(50, bytes(200))), savedWorkload: paired('improved', 100, 50), candidateAgain: time(50, bytes(200)) }, 'regressed paired'],
  ],
};

function deepFrozen(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFrozen);
  return value;
}

for (const [topic, rows] of Object.entries(POLICY)) {
  for (const [situation, known, measurements, expected, details = {}] of rows) {
    test(`${topic}: ${situation} is "${expected}"`, () => {
      let facts = deepFrozen({ kind: 'time', here: HERE, ...known });
      for (const [name, measurement] of Object.entries(measurements)) {
        assert.equal(nextMeasurement(facts), name);
        facts = deepFrozen({ ...facts, [name]: measurement });
      }
      assert.equal(nextMeasurement(facts), undefined);

      const { comparison, candidate, notCompared = '', notes, warnings, driftPercent } = judge(facts);
      assert.equal([comparison.verdict, comparison.evidence].join(' ').trim(), expected);
      const shown = {
        notCompared,
        notes: notes.join('\n'),
        warnings: warnings.map(({ code, message }) => `${code} ${message}`).join(),
        value: candidate?.value,
        changePercent: comparison.changePercent,
        driftPercent,
      };
      for (const [name, wanted] of Object.entries({ notCompared: '', ...details })) {
        if (wanted instanceof RegExp) assert.match(shown[name], wanted);
        else assert.equal(shown[name], wanted, name);
      }
    });
  }
}
