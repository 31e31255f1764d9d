import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { IGNORE } from '../support/against.js';
import { Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const sizes = (options) => ({
  'bench/size.bench.ts': `import { bundleSize } from 'ratchet-bench';
    ${Object.entries(options)
      .map(([name, own]) => `bundleSize('${name}', ${JSON.stringify(own)});`)
      .join('\n')}`,
});
const entry = '../src/index.ts';
const textOf = (length) => `export const text = '${'x'.repeat(length)}';`;
const plain = sizes({ size: { entry, compression: 'none' } });

test('it gives the minified and compressed bytes of an entry, of its named exports, or of a package', async (t) => {
  const rig = new FakeRig(t, {
    'src/index.ts': "import 'node:fs'; export const small: number = 1; // A comment.\nexport { text } from 'dep';",
    'src/one.ts': "console.log( 'one' )",
    'node_modules/dep/index.js': textOf(1000),
    ...sizes({
      brotli: { entry: '../src/one.ts' },
      gzip: { entry: '../src/one.ts', compression: 'gzip' },
      none: { entry: '../src/one.ts', compression: 'none' },
      whole: { entry, compression: 'none', max: 1000 },
      named: { entry, compression: 'none', imports: ['small'] },
      external: { entry, compression: 'none', external: ['dep'] },
      package: { entry: 'dep', compression: 'none', imports: ['text'], reference: true },
    }),
  });
  const { of } = await rig.report(1);
  const minified = 'console.log("one");\n';
  assert.deepEqual(
    ['brotli', 'gzip', 'none'].map((name) => of(name).value),
    [brotliCompressSync(minified).length, gzipSync(minified).length, minified.length],
  );
  assert.deepEqual([of('whole').unit, of('whole').budget.verdict], ['B', 'missed']);
  assert.deepEqual(
    ['named', 'external', 'package'].map((name) => of(name).value > 1000),
    [false, false, true],
  );
});

test('it gates one byte, against a saved value and against a revision, whatever selects', async (t) => {
  const rig = new FakeRig(t, {
    ...IGNORE,
    ...plain,
    'src/index.ts': "export * from './text';",
    'src/text.ts': textOf(9),
  });
  await rig.expect(0, ['--save-metrics']);
  const { only: same, notes } = await rig.commit().report(0, ['--against', 'HEAD', '--strict']);
  assert.deepEqual([same.changePercent, same.notes, notes], [0, [], []]);
  rig.write({ 'src/text.ts': textOf(10) });
  for (const flags of [['--only-changed'], ['--changed-since', 'HEAD'], ['--against', 'HEAD', '--only-changed']]) {
    const { only } = await rig.report(1, flags);
    assert.equal(only.value - only.baseline.value, 1, flags.join());
  }
});

test('a revision bundles its own version of a package, and its own workspaces', async (t) => {
  const having = (version, length) => ({
    'package-lock.json': { packages: { 'node_modules/dep': { version } } },
    ...Object.fromEntries(
      ['node_modules', 'registry'].flatMap((folder) => [
        [`${folder}/dep/package.json`, { name: 'dep', version }],
        [`${folder}/dep/index.js`, textOf(length)],
      ]),
    ),
  });
  const rig = new FakeRig(t, {
    ...{ ...IGNORE, ...plain, ...having('1.0.0', 10) },
    '.benchrc.json': { install: 'cp -R registry node_modules && ln -s ../core node_modules/core' },
    'package.json': { workspaces: ['core'] },
    'core/package.json': { name: 'core' },
    'core/index.js': textOf(10),
    'src/index.ts': "export { text } from 'dep'; export { text as own } from 'core';",
  });
  const growth = async () => {
    const { only } = await rig.report(1, ['--against', 'HEAD']);
    assert.doesNotMatch(only.notes.join(), /esbuild/);
    return only.value - only.baseline.value;
  };
  rig
    .link('node_modules/core', 'core')
    .commit()
    .write({ 'core/index.js': textOf(15) });
  assert.equal(await growth(), 5);
  rig.write(having('2.0.0', 110));
  assert.equal(await growth(), 105);
});

test('build output is made anew for a revision, or the run says how to have that done', async (t) => {
  const rig = new FakeRig(t, {
    ...{ ...IGNORE, 'src/index.js': textOf(10), 'dist/index.js': textOf(10) },
    ...sizes({ size: { entry: '../dist/index.js', compression: 'none' } }),
  });
  assert.match((await rig.commit().expect(2, ['--against', 'HEAD'])).text, /dist\/index\.js is build output/);
  rig.write({ '.benchrc.json': { build: 'mkdir -p dist && cp src/index.js dist' }, 'src/index.js': textOf(13) });
  const { only } = await rig.report(1, ['--against', 'HEAD']);
  assert.equal(only.value - only.baseline.value, 3);
});

test('a watch reads the size again when a bundled file is saved', async (t) => {
  const rig = new Rig(t, { ...plain, 'src/index.ts': "export * from './text';", 'src/text.ts': textOf(100) });
  const { child, until, done } = rig.start(['--watch']);
  t.after(() => child.kill() && done);
  await until(/size 1\d\d B.*Watching/);
  rig.write({ 'src/text.ts': textOf(1000) });
  await until(/% higher 10\d\d B/);
});

test('a fault names its cause', async (t) => {
  const rig = new FakeRig(t, {
    'src/index.ts': textOf(1),
    'src/broken.ts': "\nexport * from 'absent';",
    ...sizes({
      file: { entry: './typo.ts' },
      name: { entry, imports: ['typo'] },
      inner: { entry: '../src/broken.ts' },
    }),
  });
  const { of } = await rig.report(2);
  assert.match(
    of('file').error,
    /Cannot find module .*typo\.ts'\. "entry" is a path from the folder of the bench file/,
  );
  assert.match(of('name').error, /No matching export .* "typo"/);
  assert.match(of('inner').error, /src\/broken\.ts:2: Cannot find module 'absent'.* "external"/);
  for (const [options, message] of [
    [{}, /options with an "entry"/],
    [{ entry, imports: [] }, /"imports" must be an array with at least one name/],
    [{ entry, compression: 'zip' }, /"compression" must be 'brotli', 'gzip' or 'none'/],
  ])
    assert.match((await rig.write(sizes({ size: options })).expect(2, ['--list'])).text, message);
});
