import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, Rig, WORK } from '../support/rig.js';

const lib = (steps) => ({ 'lib.ts': `${WORK} export const run = () => work(${steps});` });

test('each save reruns what it changed against the starting code, through a build error and a new file', {
  timeout: 120_000,
}, async (t) => {
  const rig = new Rig(t, {
    ...lib(20_000),
    'a.bench.ts': benchFile("import { run } from './lib'; bench('a', run);"),
    'other.bench.ts': benchFile("metric('other', () => 1);"),
  });
  const { child, until } = rig.start(['--watch']);
  t.after(() => child.kill());
  const after = (files, pattern) => rig.write(files) && until(pattern);

  await until(/Watching/);
  await after(lib(2000), /a\.bench\.ts > a [89]\d% faster ±\d+%/);
  await after({ 'lib.ts': 'export const run = ;' }, /failed: a\.bench\.ts Build failed/);
  await after(lib(4000), /Build failed.*a\.bench\.ts > a [78]\d% faster/);
  const text = await after({ 'new/b.bench.ts': benchFile("metric('b', () => 7);") }, /new\/b\.bench\.ts > b new 7/);
  assert.doesNotMatch(text.split('Watching')[1], /other/);
});

test('only the folders that benchmarks reach are watched, and a file that never loaded is tried again when its import is mended', {
  timeout: 120_000,
}, async (t) => {
  const rig = new Rig(t, {
    'log.cjs': `const fs = require('fs'); const { watch } = fs;
      fs.watch = (path, ...rest) => (fs.appendFileSync(__dirname + '/../watched', path + '\\n'), watch(path, ...rest));
      require('module').syncBuiltinESMExports();`,
    'a.bench.ts': benchFile("import { n } from './src/deep/lib'; metric('a', () => n);"),
    'src/deep/lib.ts': 'export const n = ;',
    'unrelated/file.ts': '',
  });
  const { child, until } = rig.start(['--watch'], { nodeArgs: ['-r', './log.cjs'] });
  t.after(() => child.kill());
  await until(/Build failed.*Watching/);
  rig.write({ 'src/deep/lib.ts': 'export const n = 7;' });
  await until(/a\.bench\.ts > a new 7/);
  assert.deepEqual(rig.read('../watched').trim().split('\n'), [rig.root, rig.path('src/deep')]);
});

test('each run shows what a body prints, and a folder that is removed and comes back is watched again', {
  timeout: 120_000,
}, async (t) => {
  const printing = (word) => ({
    'src/deep/lib.ts': `export const read = () => (console.log('${word}'), ${word.length});`,
  });
  const rig = new Rig(t, {
    ...printing('one'),
    'a.bench.ts': benchFile("import { read } from './src/deep/lib'; metric('a', read);"),
  });
  const { child, until } = rig.start(['--watch']);
  t.after(() => child.kill());
  await until(/\| one/);
  await until(/Watching/);
  rig.write(printing('three'));
  await until(/\| three/);

  rig.remove('src');
  await until(/Could not resolve/);
  for (const word of ['eleven', 'seventeen']) {
    rig.write(printing(word));
    await until(new RegExp(`\\| ${word}`));
  }
});

test('a save reruns only the benchmarks of a file that run what it changed', { timeout: 120_000 }, async (t) => {
  const twoFunctions = (a, b) => ({ 'lib.ts': `${WORK} export const a = () => work(${a}), b = () => work(${b});` });
  const rig = new Rig(t, {
    ...twoFunctions(20_000, 20_000),
    'x.bench.ts': benchFile("import { a, b } from './lib'; bench('a', a); bench('b', b);"),
  });
  const { child, until } = rig.start(['--watch']);
  t.after(() => child.kill());
  await until(/Watching/);
  rig.write(twoFunctions(2000, 20_000));
  await until(/Watching.*> a \d+% faster/);
  rig.write(twoFunctions(2000, 2000));
  const text = await until(/Watching.*> b \d+% faster/);
  assert.deepEqual(text.match(/\w(?= \d+% faster)/g), ['a', 'b']);
});
