import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, contentsOf, IGNORE } from '../support/against.js';
import { FAST, lib, SLOW, saved, WIDE } from '../support/gate.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const ours = 'a.bench.ts > g > ours';
const race = ({ own = '{}', other = '{ reference: true }', from = './rival' } = {}) =>
  benchFile(`import { run } from './lib'; import { run as rival } from '${from}';
    group('g', () => { bench('ours', ${own}, () => run()); bench('rival', ${other}, () => rival()); });`);
const files = (options = {}) => ({ 'lib.ts': lib(FAST), 'rival.ts': lib(2 * FAST), 'a.bench.ts': race(options) });

test('a reference is ranked, but never saved, logged or gated', async (t) => {
  const rig = await saved(t, files());
  assert.deepEqual(Object.keys(rig.metrics()), [ours]);

  const { of, compared } = await rig.write({ 'rival.ts': lib(SLOW) }).report(0, ['--strict', '--ratchet-metrics']);
  const { reference, verdict, relative, relativeTo } = of('rival');
  assert.deepEqual([reference, verdict, Math.round(relative), relativeTo], [true, undefined, SLOW / FAST, ours]);
  assert.deepEqual(compared, { count: 1, of: 1 });
  assert.deepEqual(Object.keys(rig.metrics()), [ours]);
  assert.doesNotMatch(rig.read('.bench/history.jsonl'), /rival/);
});

test("the option is inherited from a group, and the setting marks another tool's benchmarks", async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { reference: ['lodash/', 'rivals/', 'a.bench.ts > whole', 'typo'] },
    'a.bench.ts': benchFile(`group('g', { reference: true }, () => {
        group('inner', () => metric('inherits', () => 1)); metric('opts out', { reference: false }, () => 1); });
      metric('whole', () => 1); metric('whole id', () => 1); metric('lodash/own', { reference: false }, () => 1);`),
    'b.bench.ts': "import { bench } from 'vitest'; bench('lodash/chunk', () => 1); bench('chunk', () => 1);",
    'rivals/c.bench.ts': benchFile("metric('in the folder', () => 1);"),
    'not-rivals/a.bench.ts': benchFile("metric('whole', () => 1);"),
  });
  const { benchmarks, notes } = await rig.report(0);
  assert.deepEqual(
    benchmarks.filter(({ reference }) => reference).map(({ id }) => id),
    [
      'a.bench.ts > g > inner > inherits',
      'a.bench.ts > whole',
      'b.bench.ts > lodash/chunk',
      'rivals/c.bench.ts > in the folder',
    ],
  );
  assert.deepEqual(notes, [
    '"reference" in .benchrc.json has "typo", which matches no benchmark. Correct or remove it.',
  ]);
});

const metrics = (options) => benchFile(`metric('ours', () => 1); metric('rival', ${options}, () => 1);`);
const ENTRIES = { 'a.bench.ts > ours': { value: 1 }, rival: { value: 0.1 } };

for (const flag of ['--save-metrics', '--ratchet-metrics']) {
  test(`a complete ${flag} drops the entry of a new reference, in a run and in a merge`, async (t) => {
    const rig = new FakeRig(t, {
      'a.bench.ts': metrics('{ reference: true }'),
      'm.json': ENTRIES,
      '.benchrc.json': { metrics: 'm.json' },
    });
    const keys = () => Object.keys(rig.metrics('m.json') ?? JSON.parse(rig.read('m.json')));
    await rig.expect(0, ['a.bench.ts', flag]);
    assert.equal(keys().length, 2);
    assert.equal((await rig.report(0, [flag])).benchmarks.length, 2);
    assert.deepEqual(keys(), ['a.bench.ts > ours']);

    rig.write({ 'm.json': ENTRIES });
    for (const index of [1, 2]) await rig.expect(0, [`--shard=${index}/2`, `--format=json=${index}.json`]);
    assert.equal((await rig.report(0, ['merge', '1.json', '2.json', flag])).of('rival').reference, true);
    assert.deepEqual(keys(), ['a.bench.ts > ours']);
  });
}

test('a gate with references alone passes, and says that it gates nothing', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': metrics('{ max: 0 }'),
    'bench-metrics.json': ENTRIES,
    '.benchrc.json': { reference: 'a.bench.ts' },
  });
  const { notes, of } = await rig.report(0, ['--strict']);
  assert.deepEqual(notes, [
    'Every benchmark is a reference, so nothing is gated or saved. Take "reference" off those of your own code.',
  ]);
  assert.match(of('rival').warnings[0].message, /budget was not checked/);
});

test('compare gives a reference no verdict, by the report or by the setting', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': metrics('{ reference: true }'),
    'old.json': ENTRIES,
    'flat.json': { ...ENTRIES, rival: { value: 9 } },
  });
  await rig.expect(0, ['--format=json=new.json']);
  assert.equal((await rig.report(0, ['compare', 'old.json', 'new.json', '--strict'])).of('rival').verdict, undefined);
  await rig.expect(1, ['compare', 'old.json', 'flat.json']);
  await rig.write({ '.benchrc.json': { reference: 'rival' } }).expect(0, ['compare', 'old.json', 'flat.json']);
});

test('selection measures a reference when it measures a member of its group', async (t) => {
  const rig = await saved(t, files(), (rig) => rig.write(IGNORE));
  rig.commit();
  for (const flags of [['--only-changed'], ['--changed-since', 'HEAD', '--ratchet-metrics']]) {
    const statuses = async (code) => (await rig.report(code, flags)).benchmarks.map(({ status }) => status);
    rig.write({ ...files(), 'rival.ts': lib(SLOW) });
    assert.deepEqual(await statuses(0), ['skipped', 'skipped']);
    rig.write({ 'lib.ts': lib(SLOW) });
    assert.deepEqual(await statuses(1), ['ok', 'ok']);
  }
});

/** The package `rival`, which needs `core`, with a lock file and an install that fails. */
const installed = (version, steps, settings = {}) => ({
  ...IGNORE,
  '.benchrc.json': { ...WIDE, install: 'exit 1', ...settings },
  'package.json': { devDependencies: { rival: version } },
  'package-lock.json': { packages: { 'node_modules/rival': { version }, 'node_modules/core': { version } } },
  'node_modules/rival/package.json': { name: 'rival', version, type: 'module', dependencies: { core: version } },
  'node_modules/rival/index.js': "export { run } from 'core';",
  'node_modules/core/package.json': { name: 'core', version, type: 'module' },
  'node_modules/core/index.js': `${WORK} export const run = () => work(${steps}) + 'text of the rival';`,
});
const isStored = (rig) => contentsOf(rig.path('bench-metrics.snapshots')).join().includes('of the rival');

for (const [kind, settings] of Object.entries({ bundled: {}, external: { external: ['rival'] } })) {
  test(`a package that only references use is not stored, and its bump costs nothing: ${kind}`, async (t) => {
    const rig = await saved(t, { ...files({ from: 'rival' }), ...installed('1.0.0', FAST, settings) });
    assert.deepEqual([isStored(rig), rig.metrics()[ours].inputs], [false, undefined]);
    rig.commit().write(installed('2.0.0', SLOW, settings));
    for (const flags of [[], AGAINST, ['--changed-since', 'HEAD']])
      assert.equal((await rig.report(0, ['--strict', ...flags])).of('ours').evidence, 'identical', flags.join());
    const { evidence, notCompared } = (await rig.write({ 'lib.ts': lib(SLOW) }).report(1)).of('ours');
    assert.deepEqual([evidence, notCompared], ['paired', undefined]);

    rig.write({ 'lib.ts': lib(FAST), 'a.bench.ts': race() });
    await rig.expect(0, ['--strict']);
  });
}

test('a package that the measured code uses too is stored, and its bump is gated', async (t) => {
  const shared = { 'lib.ts': "export { run } from 'core';" };
  const rig = await saved(t, { ...files({ from: 'rival' }), ...installed('1.0.0', FAST), ...shared });
  assert.equal(isStored(rig), true);
  assert.equal((await rig.write(installed('2.0.0', SLOW)).report(1)).of('ours').evidence, 'paired');
});

test('a package that the revision used, and now only a reference does, is not shared', async (t) => {
  const before = { ...files({ from: 'rival' }), ...installed('1.0.0', FAST), 'lib.ts': "export { run } from 'rival';" };
  const rig = new FakeRig(t, before).commit().write({ ...installed('2.0.0', SLOW), 'lib.ts': lib(SLOW) });
  assert.match((await rig.expect(2, AGAINST)).text, /Installing the dependencies of HEAD/);
});

test('fasterThan gates against a reference, even where only the reference has changed', async (t) => {
  const rig = await saved(t, {
    ...files({ from: 'rival', own: "{ fasterThan: 'rival' }" }),
    ...installed('1.0.0', SLOW),
  });
  rig.commit();
  assert.equal((await rig.report(0, ['--changed-since', 'HEAD'])).of('rival').status, 'skipped');
  rig.write(installed('2.0.0', FAST / 10));
  for (const flags of [['--only-changed'], ['--changed-since', 'HEAD']])
    assert.equal((await rig.report(1, flags)).of('ours').fasterThan[0].verdict, 'missed');
});
