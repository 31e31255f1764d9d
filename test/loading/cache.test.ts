import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Batches } from '../../src/bundle/batches.js';
import { bundleFile } from '../../src/bundle/bundle.js';
import { StoredBundles } from '../../src/bundle/stored.js';
import { Cache } from '../../src/project/cache.js';
import { RUNTIMES } from '../../src/runtimes/table.js';
import { benchFile, Rig } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [], runtime: RUNTIMES.node.bundling };
/** A bundle is not kept while one of its files is newer than this. */
const SETTLING_MS = 40;

const PROJECT = {
  'a.bench.ts': benchFile(`
    import { x } from './src/x'; import { y } from './src/y'; import { z } from '@/z'; import { p } from 'pkg';
    import { o } from './src/optional.cjs';
    bench('a', () => [x, y, z, p, o]);`),
  'tsconfig.json': { extends: './base.json' },
  'base.json': { compilerOptions: { paths: { '@/*': ['./first/*', './src/*'] } } },
  'src/x.js': 'export const x = 1;',
  'src/y/index.ts': 'export class y { field = 1; }',
  'src/z.ts': 'export const z = 1;',
  'src/optional.cjs': "try { exports.o = require('./later'); } catch {}",
  'store/one/package.json': { exports: './a.js' },
  'store/one/a.js': 'export const p = 1;',
  'store/one/b.js': 'export const p = 2;',
  'store/two/index.js': 'export const p = 3;',
};

const EDITS = {
  'an input': (rig) => rig.write({ 'src/x.js': 'export const x = 2;' }),
  'a file with an ending that comes first': (rig) => rig.write({ 'src/x.ts': 'export const x = 2;' }),
  'a file in place of a folder': (rig) => rig.write({ 'src/y.ts': 'export const y = 2;' }),
  'a file that an earlier entry of "paths" finds': (rig) => rig.write({ 'first/z.ts': 'export const z = 2;' }),
  'a file that was looked for in vain': (rig) => rig.write({ 'src/later.js': 'module.exports = 2;' }),
  'a tsconfig that is extended': (rig) =>
    rig.write({ 'base.json': { compilerOptions: { paths: { '@/*': ['./src/*'] }, useDefineForClassFields: false } } }),
  "a package's exports": (rig) => rig.write({ 'store/one/package.json': { exports: './b.js' } }),
  'the target of a link': (rig) => {
    rmSync(rig.path('node_modules/pkg'));
    rig.link('node_modules/pkg', 'store/two');
  },
};

/** The bundle as a new run would get it, and whether that had to build it. */
async function bundleOf({ root }) {
  await sleep(SETTLING_MS);
  let wasBuilt = false;
  const build = () => {
    wasBuilt = true;
    return bundleFile(root, 'a.bench.ts', { ...SETTINGS, batches: new Batches() });
  };
  return { ...(await throughCache(root, build)), wasBuilt };
}

async function throughCache(root, build) {
  const cache = new Cache(join(root, '../cache'), dirname(root));
  const bundle = await new StoredBundles(root, cache).bundleOf('a.bench.ts', SETTINGS, build);
  cache.keep();
  return bundle;
}

for (const [title, edit] of Object.entries(EDITS)) {
  test(`a stored bundle gives way to ${title}`, async (t) => {
    const rig = new Rig(t, PROJECT).link('node_modules/pkg', 'store/one');
    const first = await bundleOf(rig);
    rig.write({ 'README.md': '', 'src/unrelated.ts': '' });
    assert.equal((await bundleOf(rig)).wasBuilt, false);
    edit(rig);
    assert.notEqual((await bundleOf(rig)).code, first.code);
  });
}

test('a bundle whose file is edited during the build is not stored', async (t) => {
  const rig = new Rig(t, PROJECT).link('node_modules/pkg', 'store/one');
  await sleep(SETTLING_MS);
  await throughCache(rig.root, async () => {
    const bundle = await bundleFile(rig.root, 'a.bench.ts', { ...SETTINGS, batches: new Batches() });
    EDITS['an input'](rig);
    return bundle;
  });
  assert.match((await bundleOf(rig)).code, /x = 2/);
});

test('a damaged cache, and one from another environment, change nothing', async (t) => {
  const rig = new WarmRig(t, { 'a.bench.ts': benchFile("bench(process.env.NAME ?? 'plain', () => 1);") });
  await sleep(SETTLING_MS);
  const list = async (env) => (await rig.expect(0, ['--list'], { env })).stdout;
  assert.equal(await list(), 'a.bench.ts > plain\n');
  assert.equal(await list({ NAME: 'other' }), 'a.bench.ts > other\n');

  const paths = readdirSync(rig.path('.bench/cache')).map((name) => rig.path(`.bench/cache/${name}`));
  assert.equal(paths.length, 2);
  for (const path of paths) writeFileSync(path, readFileSync(path, 'utf8').replace(/other|NAME/g, 'wrong'));
  assert.equal(await list({ NAME: 'other' }), 'a.bench.ts > other\n');
  rig.remove('.bench/cache');
  rig.write({ '.bench/cache': 'a file' });
  assert.equal(await list(), 'a.bench.ts > plain\n');
});

test('a batch gives each file the bundle that a build of its own gives', async (t) => {
  const uses = (names) => benchFile(`import { ${names} } from './src/index.js'; bench('a', () => [${names}]);`);
  const files = {
    'one.bench.ts': uses('one'),
    'both.bench.ts': uses('two, one'),
    'importer.bench.ts': `import './one.bench.ts'; ${uses('two')}`,
    'parent.bench.ts': `import './parent.cjs'; ${uses('two')}`,
    'broken.bench.ts': uses('missing'),
  };
  const rig = new Rig(t, {
    ...files,
    'package.json': { sideEffects: ['*.bench.ts', '*.cjs'] },
    'parent.cjs': 'globalThis.parent = module.parent;',
    'src/index.js': "export * from './one.js'; export * from './effect.js'; export * from './two.js';",
    'src/one.js': 'const size = 1; export const one = () => size;',
    'src/two.js': 'const size = 2; export const two = () => size;',
    'src/effect.js': "import { inner } from './inner.js'; globalThis.outer = 1; export const unused = inner;",
    'src/inner.js': 'globalThis.inner = 1; export const inner = 1;',
  });
  const buildAll = (batches) =>
    Promise.all(Object.keys(files).map((file) => bundleFile(rig.root, file, { ...SETTINGS, batches }).catch(String)));
  const [together, apart] = [await buildAll(new Batches()), await buildAll(undefined)];
  assert.deepEqual(
    together.map(({ isOrdinary }) => isOrdinary),
    [true, true, false, false, undefined],
  );
  const essence = (bundle) => (bundle.code ? [bundle.code, bundle.sourceMap, bundle.inputs] : bundle);
  assert.deepEqual(together.map(essence), apart.map(essence));
  assert.match(together[0].code, /inner = 1.*outer = 1/s);
});
