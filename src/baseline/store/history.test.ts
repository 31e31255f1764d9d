import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportOf, timed } from '../../../test/support/reports.js';
import { benchFile } from '../../../test/support/rig.js';
import { FakeRig } from '../../../test/support/warm-rig.js';
import { sparkline } from '../../report/trends.js';
import { appendHistory, readHistory, trendsOf } from './history.js';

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
  for (let value = 1; value <= 30; value++) await appendHistory(rig.root, runOf(value), 1000);
  assert.ok(rig.read(LOG).length <= 1000);
  assert.deepEqual(valuesOf(rig)[0].slice(-3), [28, 29, 30]);
});

test('a history and a report of format 1 still open', async (t) => {
  const rig = FakeRig.from(t, 'formats/1');
  assert.equal(valuesOf(rig.write({ [LOG]: rig.read('history.jsonl') })).length, 4);
  assert.equal((await rig.report(0, ['compare', 'bench-metrics.json', 'report.json'])).benchmarks.length, 4);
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
