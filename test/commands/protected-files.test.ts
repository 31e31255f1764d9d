import assert from 'node:assert/strict';
import { test } from 'node:test';
import { contentsOf } from '../support/against.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const METRICS = { a: { value: 1 } };
const project = (t) =>
  new FakeRig(t, {
    'a.bench.ts': benchFile("metric('a', () => 1);"),
    'w.ts': '',
    'ci.json': {},
    'bench-metrics.json': METRICS,
    'bench-metrics.snapshots/kept.txt': '',
    'other.json': METRICS,
  });

test('no flag overwrites package.json, the settings, the baseline or a source file, by any name', async (t) => {
  const rig = project(t).link('report.html', 'w.ts').link('../alias', '.');
  const before = contentsOf(rig.root);
  for (const [args, loss] of [
    [['--format=json=package.json'], 'a package.json'],
    [['--format=json=packages/a/Package.JSON'], 'a package.json'],
    [['--format=json=.benchrc.json'], 'the settings'],
    [['--format=json=../alias/ci.json', '--config=ci.json'], 'the settings'],
    [['--format=html=w.ts'], 'a source file'],
    [['--format=html=report.html'], 'a source file'],
    [['--format=json=../alias/BENCH-metrics.json', '--no-baseline'], 'a file that this command also uses'],
    [['--format=json=bench-metrics.bun.json'], 'a part of the baseline'],
    [['--format=json=bench-metrics.snapshots/kept.txt'], 'a part of the baseline'],
    [['--format=json=other.snapshots/new.txt', '--baseline=other.json'], 'a part of the baseline'],
    [['compare', 'other.json', 'other.json', '--format=json=package.json'], 'a package.json'],
    [['--save-metrics=package.json'], 'a package.json'],
    [['--ratchet-metrics=ci.json', '--config=ci.json'], 'the settings'],
  ]) {
    assert.match((await rig.expect(2, args)).text, new RegExp(`would overwrite ${loss}`), args.join(' '));
  }
  assert.deepEqual(contentsOf(rig.root), before);
});

test('a report replaces any other file, and a merge protects the same ones', async (t) => {
  const rig = project(t);
  await rig.expect(0, ['--shard=1/1', '--format=json=ci.json']);
  assert.match((await rig.expect(2, ['merge', 'ci.json', '--format=html=w.ts'])).text, /would overwrite a source file/);
});
