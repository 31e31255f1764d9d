import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hashOf } from '../../src/baseline/snapshot/content.js';
import { formatManifest } from '../../src/baseline/store/manifest.js';
import { checksumOf } from '../../src/core/entry.js';
import { fakeRun } from '../support/fake-run.js';
import { benchOf, FAST, lib, SLOW, saved } from '../support/gate.js';
import { benchFile } from '../support/rig.js';
import { stored, storedFormats, storedManifest } from '../support/stored.js';
import { FakeRig } from '../support/warm-rig.js';

const FILE = 'bench-metrics.json';
const FOLDER = 'bench-metrics.snapshots';

const bytesIn = (texts) => texts.reduce((sum, text) => sum + text.length, 0);
const numbers = (count) => [...Array(count).keys()];

/** A package without side effects: a barrel, and a module of about 5 kB for each function. */
function library(count, costNs = 1e6) {
  const module = (n) =>
    `import { base } from './base.js'; /** ${'A comment. '.repeat(50)} */ export default () => base * ('${String(n).repeat(5000).slice(0, 5000)}'.length / 5000);`;
  return {
    'node_modules/dep/package.json': { version: `1.0.${costNs}`, type: 'module', main: 'index.js', sideEffects: false },
    'node_modules/dep/base.js': `export const base = ${costNs};`,
    'node_modules/dep/index.js': numbers(count)
      .map((n) => `export { default as f${n} } from './f${n}.js';`)
      .join('\n'),
    ...Object.fromEntries(numbers(count).map((n) => [`node_modules/dep/f${n}.js`, module(n)])),
  };
}

test('ten bench files that use different parts of one package store it once, and a speed-up adds little', async (t) => {
  const using = (file) => {
    const names = numbers(91).map((n) => `f${file + n}`);
    return benchOf(`import { ${names} } from 'dep'; bench('a', () => run() * [${names}][0]());`);
  };
  const benchFiles = Object.fromEntries(numbers(10).map((n) => [`${n}.bench.ts`, using(n)]));
  const rig = new FakeRig(t, { ...library(100), ...benchFiles, 'lib.ts': 'export const run = () => 2;' });
  await fakeRun(rig, { save: true });
  const before = stored(rig);
  assert.ok(bytesIn(Object.values(before)) < 560_000);

  await fakeRun(rig.write({ 'lib.ts': 'export const run = () => 1;' }), { ratchet: true });
  const added = Object.entries(stored(rig)).filter(([path]) => !(path in before));
  // A line for each bench file, and the changed file with the one part that names it.
  assert.equal(added.length, 12);
  assert.ok(bytesIn(added.map(([, text]) => text)) < 10_000);
});

test('one function of a package is stored without the rest, and still runs once the package is gone', async (t) => {
  const bench = { 'a.bench.ts': benchOf("bench('a', run);") };
  const rig = new FakeRig(t, {
    ...library(300),
    ...bench,
    'lib.js': "import { f7, f8 } from 'dep'; export const run = f7; const unused = () => f8;",
  });
  await fakeRun(rig, { save: true });
  assert.ok(bytesIn(Object.values(stored(rig))) < 7000);
  rig.write({ 'lib.js': 'export const run = () => 2e6;' }).remove('node_modules');
  const [{ evidence, changePercent }] = (await fakeRun(rig)).benchmarks;
  assert.deepEqual([evidence, changePercent.toFixed()], ['paired', '100']);
});

test('the same sources give the same bytes under another layout of packages, line ending and filter', async (t) => {
  const sources = {
    'a.bench.ts': benchFile("import { f1 } from 'dep';\nbench('a', f1);\n"),
    'b.bench.ts': benchFile("import { f2 } from 'dep';\nbench('b', f2);\n"),
  };
  const plain = new FakeRig(t, { ...library(3), ...sources });
  await fakeRun(plain, { save: true });

  const store = 'node_modules/.pnpm/dep@1/node_modules/dep';
  const moved = Object.entries({ ...library(3), ...sources }).map(([path, text]) => [
    path.replace('node_modules/dep', store),
    typeof text === 'string' ? text.replaceAll('\n', '\r\n') : text,
  ]);
  const other = new FakeRig(t, Object.fromEntries(moved), 'elsewhere').link('node_modules/dep', store);
  for (const filter of ['b.bench.ts', 'a.bench.ts']) await fakeRun(other, { save: true, filters: [filter] });
  assert.deepEqual(stored(other), stored(plain));
});

for (const [situation, env] of [
  ['', {}],
  [', even where git cannot be run', { PATH: '' }],
]) {
  test(`a file that git ignores is never copied${situation}, and a change in it is caught by the saved number`, async (t) => {
    const local = (steps) => ({ 'local.json': { token: 'hunter2', steps } });
    const rig = new FakeRig(t, {
      ...local(FAST),
      '.gitignore': 'local.json\nkeys.ts\n',
      'keys.ts': "export const key = 'hunter3';",
      'lib.ts': `import local from './local.json'; import { key } from './keys'; ${lib('local.steps + key.length')}`,
      'a.bench.ts': benchOf("bench('a', run);"),
    }).commit();
    await rig.expect(0, ['--save-metrics'], { env });
    assert.doesNotMatch(JSON.stringify([stored(rig), rig.read(FILE)]), /hunter/);
    assert.match(
      (await rig.write(local(SLOW)).expect(1, [], { env })).text,
      /changed since the entry was saved.*local\.json/,
    );
  });
}

test('ignored build output is copied, and the run says so', async (t) => {
  const files = {
    '.gitignore': 'generated',
    'package.json': { main: 'generated/index.js' },
    'generated/lib.js': lib(FAST),
  };
  const rig = await saved(t, { ...files, 'a.bench.ts': benchOf("bench('a', run);", './generated/lib.js') }, (rig) =>
    rig.commit(),
  );
  assert.match(rig.first.text, /copy of build output that git ignores, such as generated\/lib\.js/);
});

test('a snapshot that is incomplete or hostile is refused by name, and writes nothing outside its mirror', async (t) => {
  const rig = new FakeRig(t, {
    'lib.ts': 'export const run = () => 1e6;',
    'a.bench.ts': benchOf("bench('a', run);"),
    'data/kept': '',
  });
  await fakeRun(rig, { save: true });
  const entry = rig.metrics()['a.bench.ts > a'];
  const manifest = storedManifest(rig, entry.snapshot);
  const text = manifest.files['lib.ts'];
  const archive = JSON.stringify({ '../../escaped': '' });
  rig.write({ [`${FOLDER}/files/${hashOf(archive)}.txt`]: archive });
  const notesWith = async (changes) => {
    const code = formatManifest({ ...manifest, ...changes });
    const snapshot = hashOf(code);
    const metrics = { 'a.bench.ts > a': { ...entry, snapshot, seal: checksumOf(entry.value, snapshot) } };
    const [result] = (
      await fakeRun(rig.write({ [`${FOLDER}/${snapshot}.txt`]: code, [FILE]: { version: 1, metrics } }))
    ).benchmarks;
    return `${result.evidence}: ${result.notes}`;
  };
  const withFile = (path) => ({ files: { ...manifest.files, [path]: text } });

  for (const path of ['a/../../escaped', rig.path('escaped'), `${'../'.repeat(15)}escaped`, '.git/hooks/escaped'])
    assert.match(await notesWith(withFile(path)), /^numbers: .*leaves its tree/, path);
  for (const stored of [{ name: '../escaped' }, { name: 'dep', bundled: hashOf(archive) }])
    assert.match(await notesWith({ packages: [{ version: '', mark: '', ...stored }] }), /^numbers: .*leaves its tree/);
  const huge = Object.fromEntries(numbers(60_000).map((n) => [`${n}.js`, text]));
  assert.match(await notesWith({ files: huge }), /^numbers: .*more than the limit/);
  assert.match(
    await notesWith({ files: { 'lib.ts': hashOf('other') } }),
    /^numbers: .*a file of its snapshot is missing/,
  );
  // These are in the tree, where the project's folders are links.
  for (const path of ['data/escaped', '../escaped']) await notesWith(withFile(path));
  assert.deepEqual(['escaped', '../escaped', 'data/escaped'].filter(rig.has, rig), []);
  assert.match(
    (await rig.write({ [`${FOLDER}/files/${text}.txt`]: 'other' })) && (await notesWith({})),
    /^numbers: .*damaged/,
  );
});

test('a passing ratchet moves what is no slower from format 1, names the rest, and the mixed file works', async (t) => {
  const rig = FakeRig.from(t, 'formats/1');
  const wide = '--ratchet-noise-percent=5000';
  const values = () => Object.values(rig.metrics()).map(({ value }) => value);
  const before = values();
  await rig.expect(0, ['a.bench.ts', '--ratchet-metrics', wide]);
  assert.deepEqual([storedFormats(rig), values()], [[3, 1, undefined, 1], before]);

  rig.write({ 'lib.ts': rig.read('lib.ts').replace('for (', 'for (let again = 0; again < 8; again++) for (') });
  const { benchmarks, stderr } = await rig.report(0, ['--ratchet-metrics', wide]);
  assert.deepEqual(
    benchmarks.map(({ evidence }) => evidence),
    ['paired', 'paired', 'numbers', 'paired'],
  );
  assert.deepEqual(storedFormats(rig), [3, 1, undefined, 1]);
  assert.match(stderr, /\n {2}npx bench 'b\.bench\.ts > suite > vitest' 'd\.bench\.ts > mitata' --save-metrics\n/);
});

test("shards carry a worker's script to the merge, which refuses shards that ran different ones", async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile("const { run } = await import(String('./late.mjs')); bench('a', run); bench('b', run);"),
    'late.mjs': lib(FAST),
  });
  const shard = (index, name) => rig.expect(0, [`--shard=${index}/2`, `--format=json=${name}.json`, '--no-baseline']);
  await Promise.all([shard(1, 'one'), shard(2, 'two')]);
  await rig.expect(0, ['merge', 'one.json', 'two.json', '--save-metrics']);
  assert.ok(Object.values(stored(rig)).includes(lib(FAST)));
  rig.write({ 'late.mjs': lib(SLOW) });
  await shard(2, 'two');
  assert.match((await rig.expect(2, ['merge', 'one.json', 'two.json'])).text, /different code, in late\.mjs/);
});

test('a baseline of format 2 still opens, and its trees still run, with their packages and scripts', async (t) => {
  const rig = FakeRig.from(t, 'formats/2');
  rig.write({
    'wrap.ts': "import { hash } from './lib'; export const run = () => hash('package'.repeat(50));",
    'late.mjs': `${rig.read('late.mjs')}globalThis.edited = true;`,
  });
  const { benchmarks } = await rig.report(0, ['--ratchet-noise-percent=5000']);
  assert.deepEqual(
    benchmarks.map(({ evidence }) => evidence),
    ['identical', 'identical', 'numbers', 'paired', 'paired'],
  );
  assert.equal((await rig.report(0, ['compare', 'bench-metrics.json', 'report.json'])).benchmarks.length, 5);
});

test('code that was saved when a `const` was bundled as a `var` is the same code, and only format 1 moves', async (t) => {
  for (const [sample, format] of Object.entries({ 'formats/1-constants': 3, 'formats/2-constants': 2 })) {
    const rig = FakeRig.from(t, sample);
    const [before] = Object.values(rig.metrics());
    const { only } = await rig.report(0, ['--ratchet-metrics']);
    const [after] = Object.values(rig.metrics());
    assert.deepEqual([only.evidence, after.value], ['identical', before.value]);
    assert.deepEqual(storedFormats(rig), [format]);

    rig.write({ 'a.bench.ts': rig.read('a.bench.ts').replace("'sum'", "'total'") });
    assert.equal((await rig.report(0)).only.renamedFrom, 'a.bench.ts > sum');
  }
});

test('a number that was measured with enums inlined cannot fail code that has one', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile("import { run } from './lib'; bench('a', run);"),
    'lib.ts': `${lib(SLOW)}\nenum Kind { One }\nglobalThis.kind = Kind.One;`,
  });
  await rig.expect(0, ['--save-metrics']);
  const { snapshot, seal, ...entry } = rig.metrics()['a.bench.ts > a'];
  const savedBy = (method) =>
    rig.write({ [FILE]: { version: 1, metrics: { 'a.bench.ts > a': { ...entry, value: entry.value / 3, method } } } });
  assert.equal((await savedBy(entry.method).report(1)).only.verdict, 'regressed');
  assert.equal((await savedBy(2).report(0)).only.verdict, 'inconclusive');
});
