import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportOf, timed } from '../../../test/support/reports.js';
import { benchFile } from '../../../test/support/rig.js';
import { FakeRig } from '../../../test/support/warm-rig.js';
import { historyOf } from '../../diagnose/history/trends.js';
import { git } from '../../project/git.js';
import { sparkline } from '../../report/trends.js';
import { appendHistory, readHistory, trendsOf } from './history.js';
import { parseEntries } from './history-pairs.js';

const LOG = '.bench/history.jsonl';
const runOf = (value, machine = 'one') => reportOf([timed('a', { value })], { machine, node: '20.1.0' });
const valuesOf = (rig) => trendsOf(readHistory(rig.root)).map(({ points }) => points.map(({ value }) => value));

test('runs are logged with their commit, and shown as a trend', async (t) => {
  const rig = new FakeRig(t);
  assert.match((await rig.expect(2, ['history'])).text, /no history yet/);
  for (const value of [10, 20, 80])
    await rig
      .write({ 'a.bench.ts': benchFile(`metric('a', () => ${value}); metric('z', () => 1);`) })
      .commit()
      .expect(0);
  const { stdout } = await rig.expect(0, ['history', '> a']);
  assert.match(
    stdout,
    new RegExp(
      `a\\.bench\\.ts > a\n +▁▂█ {2}10 -> 80 \\(\\+700%\\) {2}\\w{7}\\.\\.${rig.git('rev-parse', 'HEAD').slice(0, 7)}\n$`,
    ),
  );
});

test('unlike machines are never joined', async (t) => {
  const rig = new FakeRig(t);
  for (const report of [runOf(1), runOf(2, 'two'), runOf(3)]) await appendHistory(rig.root, report);
  assert.deepEqual(valuesOf(rig), [[1, 3], [2]]);
});

test('a record that was cut off loses nothing else', async (t) => {
  const rig = new FakeRig(t);
  for (const value of [1, 2]) await appendHistory(rig.root, runOf(value));
  await appendHistory(rig.write({ [LOG]: rig.read(LOG).slice(0, -20) }).root, runOf(3));
  assert.deepEqual(valuesOf(rig), [[1, 3]]);
});

test('the log is bounded, and keeps the latest runs', async (t) => {
  const rig = new FakeRig(t);
  for (let value = 1; value <= 30; value++) await appendHistory(rig.root, runOf(value), undefined, 1000);
  assert.ok(rig.read(LOG).length <= 1000);
  assert.deepEqual(valuesOf(rig)[0].slice(-3), [28, 29, 30]);
});

test('a history and a report of format 1 still open', async (t) => {
  const rig = FakeRig.from(t, 'formats/1');
  assert.equal(valuesOf(rig.write({ [LOG]: rig.read('history.jsonl') })).length, 4);
  assert.equal((await rig.report(0, ['compare', 'bench-metrics.json', 'report.json'])).benchmarks.length, 4);
});

test('a history of format 2 is shown as that release showed it', async (t) => {
  const rig = FakeRig.from(t, 'formats/2-history');
  rig.write({ [LOG]: rig.read('history.jsonl') });
  assert.equal((await rig.expect(0, ['history'])).stdout, rig.read('history.txt'));
  assert.match((await rig.expect(0, ['history', '--format', 'html'])).stdout, /Runs on .*a\.bench\.ts &gt; size/s);
});

test('the old side of a comparison is filed under its own commit, in the order of the commits', async (t) => {
  const rig = new FakeRig(t).commit();
  const hashes = [1, 2, 3, 4].map((day) => {
    const env = { GIT_COMMITTER_DATE: `2020-01-0${day}T00:00:00+02:00` };
    const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
    return git(rig.root, [...identity, 'commit-tree', '--no-gpg-sign', '-m', 'Old', 'HEAD^{tree}'], { env });
  });
  const head = rig.git('rev-parse', 'HEAD').trim();
  const against = (value) =>
    reportOf([timed('a', { value: 50, baseline: { value, noise: 0 } })], { machine: 'one', node: '20.1.0' });
  for (const place of [2, 0, 3, 1]) await appendHistory(rig.root, against(10 + place), { hash: hashes[place] });
  await appendHistory(rig.root, against(51), { hash: head });

  const points = trendsOf(readHistory(rig.root))[0].points.map(({ commit, value }) => [commit, value]);
  const today = Array(5).fill([head.slice(0, 7), 50]);
  assert.deepEqual(points, [...hashes.map((hash, place) => [hash.slice(0, 7), 10 + place]), ...today]);
});

test('stored pairs of the first format still open', async (t) => {
  const rig = FakeRig.from(t, 'formats/trend-1');
  const { trends, notRun } = historyOf(parseEntries(rig.read('trend.jsonl')));
  const shown = trends.map(({ id, points, anchors }) => [id, points.filter(({ step }) => step).length, anchors]);
  assert.deepEqual(shown, [
    ['a.bench.ts > size', 2, 1],
    ['a.bench.ts > sum', 1, 0],
  ]);
  assert.equal(notRun[0].commits.length, 1);
});

test('a sparkline does not make a cliff of noise', () => {
  assert.deepEqual(
    [
      [100, 101, 100],
      [0, 0],
    ].map(sparkline),
    ['▁▁▁', '▁▁'],
  );
});
