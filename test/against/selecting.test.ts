import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const NAMES = ['a', 'b', 'c', 'd'];
const libraryOf = (steps = {}) =>
  `${WORK}\n${NAMES.map((name) => `export const ${name} = () => work(${steps[name] ?? 1000});`).join('\n')}`;
const benchesOf = (names) =>
  benchFile(
    `import * as lib from './lib.js';\n${names.map((name) => `bench('${name}', () => lib.${name}());`).join('\n')}`,
  );
const measuredIn = ({ benchmarks }) => benchmarks.filter(({ status }) => status === 'ok').map(({ name }) => name);

function projectOf(t, names = NAMES) {
  return new FakeRig(t, { 'lib.js': libraryOf(), 'x.bench.js': benchesOf(names), 'README.md': '' });
}

test('--changed-since compares with the revision where there is no metrics file, and says what it chose', async (t) => {
  const rig = projectOf(t, ['a', 'b']).commit();
  rig.write({ 'lib.js': libraryOf({ b: 3000 }) });
  const { text } = await rig.expect(1, ['--changed-since', 'HEAD', '--verbose']);
  assert.match(text, /b Selected: It runs code that has changed: b in lib\.js\./);
  assert.match(text, /1 benchmark was left out, since nothing that it runs or reads has changed/);
  assert.match(text, /1 regressed, 1 skipped against HEAD/);
  assert.match((await rig.expect(2, ['--changed-since', 'nowhere'])).text, /does not know the revision "nowhere"/);
});

test('--changed-since selects by the change, and judges by the metrics file', async (t) => {
  const rig = projectOf(t, ['a', 'b', 'c']);
  await rig.expect(0, ['--save-metrics']);
  // Both are slower than their entries before the change begins.
  rig.write({ 'lib.js': libraryOf({ a: 3000, b: 3000 }) }).commit();

  rig.write({ 'README.md': 'More words.' });
  const untouched = await rig.report(0, ['--changed-since', 'HEAD', '--strict']);
  assert.deepEqual(measuredIn(untouched), []);

  rig.write({ 'lib.js': libraryOf({ a: 3001, b: 3000 }) });
  const entries = JSON.parse(rig.read('bench-metrics.json'));
  entries.metrics['x.bench.js > c'].value *= 2;
  rig.write({ 'bench-metrics.json': entries });
  const report = await rig.report(1, ['--changed-since', 'HEAD']);
  assert.equal(report.comparedWith, 'bench-metrics.json');
  assert.deepEqual(measuredIn(report), ['a', 'c']);
  assert.equal(report.of('a').verdict, 'regressed');
  assert.equal(report.of('c').selectedBecause, 'Its entry in bench-metrics.json has changed.');
});

test('--changed-since takes an edit to a body for a part of the change', async (t) => {
  const rig = projectOf(t, ['a', 'b']);
  await rig.expect(0, ['--save-metrics']);
  rig.commit().write({ 'x.bench.js': rig.read('x.bench.js').replace('lib.b()', 'lib.b() + lib.b() + lib.b()') });
  assert.deepEqual(measuredIn(await rig.report(1, ['--changed-since', 'HEAD'])), ['b']);
});

test('shards share out what was selected, and merge to the whole', async (t) => {
  const rig = projectOf(t).commit();
  // Without the selection, these two would fall to one shard.
  rig.write({ 'lib.js': libraryOf({ a: 1001, c: 1001 }) });
  const shards = [];
  for (const index of [1, 2]) {
    const args = ['--changed-since', 'HEAD', '--shard', `${index}/2`, '--format', `json=.bench/${index}.json`];
    shards.push(measuredIn(await rig.report(0, args)));
  }
  assert.deepEqual(shards, [['a'], ['c']]);
  const { text } = await rig.expect(0, ['merge', '.bench/1.json', '.bench/2.json']);
  assert.match(text, /2 benchmarks were left out/);
});
