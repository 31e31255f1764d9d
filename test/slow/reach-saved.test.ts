import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertSlowdownIsPaired, benchOf, FAST, lib, SLOW, saved, WIDE } from '../support/gate.js';
import { commonJs, HEAVY, IN_WORKER, workerOf } from '../support/reach.js';
import { benchFile, WORK } from '../support/rig.js';

const PLAIN = benchOf("bench('a', run);");
/** A module in WebAssembly whose `run` counts to `steps`, and returns that. */
function wasm(steps) {
  const limit = [0, 7, 14, 21].map((shift) => ((steps >> shift) & 127) | (shift < 21 ? 128 : 0));
  const body = [1, 1, 127, 3, 64, 32, 0, 65, 1, 106, 34, 0, 65, ...limit, 72, 13, 0, 11, 32, 0, 11];
  const sections = [
    1,
    5,
    1,
    96,
    0,
    1,
    127,
    3,
    2,
    1,
    0,
    7,
    7,
    1,
    3,
    114,
    117,
    110,
    0,
    0,
    10,
    body.length + 2,
    1,
    body.length,
  ];
  return Buffer.from([0, 97, 115, 109, 1, 0, 0, 0, ...sections, ...body]);
}

/** Each way in which code reaches a benchmark: the files for a number of steps. */
const WAYS = {
  "a module of a worker's script": (steps) => ({
    'a.bench.ts': IN_WORKER,
    'worker.mjs': workerOf('./lib.mjs'),
    'lib.mjs': lib(HEAVY * steps),
  }),
  "a package that a worker's script imports": (steps) => ({
    'a.bench.ts': IN_WORKER,
    'worker.mjs': workerOf('dep'),
    'node_modules/dep/package.json': { version: `1.0.${steps}` },
    'node_modules/dep/index.js': commonJs(HEAVY * steps),
  }),
  'an import with a computed name': (steps) => ({
    'a.bench.ts': benchFile("const { run } = await import(String('./late.mjs')); bench('a', run);"),
    'late.mjs': lib(steps),
  }),
  'a file in the "external" setting': (steps) => ({
    '.benchrc.json': { ...WIDE, external: ['./lib.mjs'] },
    'a.bench.ts': benchOf("bench('a', run);", './lib.mjs'),
    'lib.mjs': lib(steps),
  }),
  'a package that cannot be bundled, patched in place': (steps) => ({
    'a.bench.ts': benchOf("bench('a', run);", 'dep'),
    'node_modules/dep/index.js': "module.exports = require(String('./lib'));",
    'node_modules/dep/lib.js': commonJs(steps),
  }),
  'the second version of a package': (steps) => ({
    'a.bench.ts': benchFile("import { run } from 'outer'; import { one } from 'dep'; bench('a', () => one + run());"),
    'node_modules/dep/index.js': 'exports.one = 1;',
    'node_modules/outer/package.json': { dependencies: { dep: '2' } },
    'node_modules/outer/index.js': "exports.run = require('dep').run;",
    'node_modules/outer/node_modules/dep/index.js': commonJs(steps),
  }),
  'a file that "nodeArgs" preloads': (steps) => ({
    '.benchrc.json': { ...WIDE, nodeArgs: ['--require', './preload.cjs'] },
    'a.bench.ts': benchFile("bench('a', () => globalThis.run());"),
    'preload.cjs': `${WORK} globalThis.run = () => work(${steps});`,
  }),
  'an import that is hidden from the bundler': (steps) => ({
    'a.bench.ts': benchFile(
      "const load = new Function('url', 'return import(url)'); bench('a', (await load(process.cwd() + '/late.mjs')).run);",
    ),
    'late.mjs': lib(steps),
  }),
  WebAssembly: (steps) => ({
    'a.bench.ts': benchFile(`import { readFileSync } from 'node:fs'; ${WORK}
      const { instance } = await WebAssembly.instantiate(readFileSync(new URL('lib.wasm', import.meta.url))); bench('a', () => work(instance.exports.run()));`),
    'lib.wasm': wasm(steps),
  }),
  'a path in tsconfig.json': (steps) => ({
    'a.bench.ts': benchOf("bench('a', run);", '@lib'),
    'tsconfig.json': { extends: './base.json' },
    'base.json': { compilerOptions: { paths: { '@lib': [`./${steps}.ts`] } } },
    [`${steps}.ts`]: lib(steps),
  }),
  'the "define" setting': (steps) => ({
    '.benchrc.json': { ...WIDE, define: { STEPS: steps } },
    'a.bench.ts': PLAIN,
    'lib.ts': lib('STEPS'),
  }),
  'build output that git ignores': (steps) => ({
    '.gitignore': 'dist',
    'a.bench.ts': benchOf("bench('a', run);", './dist/lib.js'),
    'dist/lib.js': lib(steps),
  }),
};

for (const [way, files] of Object.entries(WAYS)) {
  test(`a slowdown in ${way} is measured beside the saved code`, (t) => assertSlowdownIsPaired(t, files));
}

test('a slowdown in a linked workspace outside the root is measured beside the saved code', async (t) => {
  const files = {
    '../package.json': {},
    '../core/index.ts': lib(FAST),
    'a.bench.ts': benchOf("bench('a', run);", 'core'),
  };
  const rig = await saved(t, files, (rig) => rig.link('../node_modules/core', '../core'));
  assert.equal((await rig.write({ '../core/index.ts': lib(SLOW) }).report(1)).only.evidence, 'paired');
});

test('an ES module that only a workspace can see, and that is not bundled, loads on the old side too', async (t) => {
  const rig = await saved(t, {
    'core/node_modules/dep/package.json': { type: 'module', main: 'index.js' },
    'core/node_modules/dep/index.js': 'export const here = import.meta.url;',
    'core/lib.ts': `import { here } from 'dep'; globalThis.here = here; ${lib(FAST)}`,
    'a.bench.ts': benchOf("bench('a', run);", './core/lib'),
  });
  rig.write({ 'core/lib.ts': rig.read('core/lib.ts').replace(`${FAST}`, `${SLOW}`) });
  assert.equal((await rig.report(1)).only.evidence, 'paired');
});

test('a slowdown in data that a worker reads is caught by the saved number', async (t) => {
  const reads = `import { readFileSync } from 'node:fs'; const steps = ${HEAVY} * readFileSync('steps.txt', 'utf8'); ${lib('steps')}`;
  const rig = await saved(t, {
    'a.bench.ts': IN_WORKER,
    'worker.mjs': workerOf('./lib.mjs'),
    'lib.mjs': reads,
    'steps.txt': `${FAST}`,
  });
  assert.match(
    (await rig.write({ 'steps.txt': `${SLOW}` }).expect(1, ['--only-changed'])).text,
    /changed since the entry was saved.*steps\.txt/,
  );
});

test("a script that the snapshot lacks, so that both sides run today's, is named as not compared", async (t) => {
  const rig = await saved(t, {
    'a.bench.ts': benchFile("const { run } = await import(process.env.PLUGIN ?? './one.mjs'); bench('a', run);"),
    'one.mjs': lib(FAST),
    'two.mjs': lib(FAST),
  });
  const { only, compared } = await rig.report(2, ['--only-changed', '--ratchet-noise-percent=1000'], {
    env: { PLUGIN: './two.mjs' },
  });
  assert.match(only.notCompared, /Both sides ran the working folder's two\.mjs/);
  assert.deepEqual(compared, { count: 0, of: 1 });
});

test('sides that write to one path are run apart, with no setting', async (t) => {
  const stateful = (steps) => `import fs from 'node:fs'; ${WORK}
    export const fill = () => fs.writeFileSync('table.db', '${HEAVY * steps}');
    export const run = () => work(Number(fs.readFileSync('table.db', 'utf8')));`;
  const rig = await saved(t, {
    'lib.ts': stateful(FAST),
    'a.bench.ts': benchOf("import { fill } from './lib'; bench('a', { setup: fill }, run);"),
  });
  assert.equal((await rig.write({ 'lib.ts': stateful(SLOW) }).report(1)).only.pairing, 'apart');
});

test('sides that each write to a folder of their own still take turns', async (t) => {
  const setup = "() => { const folder = fs.mkdtempSync('tmp-'); fs.writeFileSync(folder + '/state', ''); }";
  const rig = await saved(t, {
    'lib.ts': lib(FAST),
    'a.bench.ts': benchOf(`import fs from 'node:fs'; bench('a', { setup: ${setup} }, run);`),
  });
  assert.notEqual((await rig.write({ 'lib.ts': lib(SLOW) }).report(1)).only.pairing, 'apart');
});
