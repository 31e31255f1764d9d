import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile } from '../support/rig.js';
import { stored } from '../support/stored.js';
import { FakeRig } from '../support/warm-rig.js';

/** A bench file that fails unless `expression` is 42. */
const answers = (expression, head = '') => benchFile(`${head}\nmetric('answer', async () => Number(${expression}));`);

async function loads(rig, options = {}) {
  const { benchmarks } = await rig.report(0, [], options);
  assert.deepEqual([...new Set(benchmarks.map(({ value }) => value))], [42]);
}

test('extensionless imports, .js for .ts, JSON, TSX, decorators and top-level await', (t) =>
  loads(
    new FakeRig(t, {
      'tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h' } },
      'one.ts': 'export const one: number = 1;',
      'two/index.ts': 'export enum Two { value = 2 }',
      'three.json': { three: 3 },
      'view.tsx': 'const h = (_: string, props: any) => props.n; export const four = <b n={4} />;',
      'a.bench.ts': answers(
        'one + Two.value + data.three + four + new C().get() + late',
        `
      import { one } from './one.js'; import { Two } from './two'; import data from './three.json'; import { four } from './view';
      const doubled = (method: any) => () => 2 * method();
      class C { @doubled get() { return 6; } }
      const late = await Promise.resolve(20);`,
      ),
    }),
  ));

test('require, __dirname and top-level await in one file, and a .cjs helper that requires a built-in', (t) =>
  loads(
    new FakeRig(t, {
      'helper.cjs':
        "#!/usr/bin/env node\n'use strict';\nexports.n = (function () { return this; })() === undefined && require('path').basename(__filename).length;",
      'a.bench.ts': answers(
        "require('./helper.cjs').n + n",
        "const n = await Promise.resolve(require('node:fs').existsSync(__dirname + '/helper.cjs') && 32);",
      ),
    }),
  ));

test('each file sees its own location, from any working folder', (t) =>
  loads(
    new FakeRig(t, {
      'lib/n.txt': '10',
      'benches/n.txt': '1',
      'lib/late.mjs': 'export default 5;',
      'lib/late.cjs': 'module.exports = 2;',
      'lib/helper.ts': `import { readFileSync as read } from 'node:fs';
      const [esm, cjs, stem] = ['./late.mjs', './late.cjs', 'late'].map(String);
      export const n = +read(__dirname + '/n.txt') + +read(new URL('n.txt', import.meta.url)) + +read(import.meta.dirname + '/n.txt')
        + (await import(esm)).default + require(cjs) + require('./' + stem + '.cjs');`,
      'benches/a.bench.ts': answers(
        "n + 3 * +read(__dirname + '/n.txt')",
        `import { n } from '../lib/helper'; import { readFileSync as read } from 'node:fs';
      import { fileURLToPath } from 'node:url'; const __dirname = fileURLToPath(new URL('.', import.meta.url));`,
      ),
    }),
    { cwd: 'lib' },
  ));

test('tsconfig paths through extends, # imports, and an extends that is not installed', (t) =>
  loads(
    new FakeRig(t, {
      'package.json': { imports: { '#b': './src/b.ts' }, sideEffects: false },
      'base.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      'tsconfig.json': { extends: ['@not/installed/tsconfig.json', './base.json'] },
      'src/a.ts': 'export const a = 30;',
      'src/b.ts': 'export const b = 10;',
      'src/effect.ts': 'globalThis.c = 2;',
      'a.bench.ts': answers(
        'a + b + globalThis.c',
        "import { a } from '@/a'; import { b } from '#b'; import './src/effect';",
      ),
    }),
  ));

test('what cannot be bundled stays external by itself, under pnpm and through a workspace too', async (t) => {
  const store = (name) => `node_modules/.pnpm/${name}@1/node_modules`;
  const rig = new FakeRig(t, {
    'node_modules/dynamic/index.js': 'const name = String("./n"); module.exports = require(name);',
    'node_modules/dynamic/n.js': 'exports.dynamic = 1;',
    'node_modules/addon/index.js':
      'try { require("./build/x.node"); } catch (error) { exports.addon = error.code === "ERR_DLOPEN_FAILED" && 2; }',
    'node_modules/addon/build/x.node': 'not a library',
    'node_modules/plain/index.js': '// __dirname is only mentioned\nexports.plain = 4;',
    [`${store('outer')}/outer/index.js`]: 'export { wasm } from "inner";',
    [`${store('inner')}/inner/package.json`]: { type: 'module', version: '1.2.3', main: 'index.js' },
    [`${store('inner')}/inner/index.js`]:
      'import fs from "node:fs"; export const wasm = fs.statSync(new URL("x.wasm", import.meta.url)).size;',
    [`${store('inner')}/inner/x.wasm`]: '12345',
    'packages/mine/index.ts': 'export { wasm } from "outer"; export const mine: number = 30;',
    'a.bench.ts': `${answers(
      'dynamic + addon + plain + wasm + mine',
      `import { dynamic } from 'dynamic'; import { addon } from 'addon';
      import { plain } from 'plain'; import { wasm, mine } from 'mine';`,
    )} bench.skip('timed', () => wasm);`,
  });
  rig
    .link('node_modules/mine', 'packages/mine')
    .link('packages/mine/node_modules/outer', `${store('outer')}/outer`)
    .link(`${store('outer')}/inner`, `${store('inner')}/inner`);
  assert.equal((await rig.report(0)).only.value, 42);
  await rig.expect(0, ['--ignored', '--save-metrics']);
  assert.deepEqual(rig.metrics()['a.bench.ts > timed'].inputs, {
    'package addon': 'unknown 714b5845',
    'package dynamic': 'unknown 0907da1f',
    'package inner': '1.2.3 ab94353f',
  });
  assert.ok(!Object.values(stored(rig)).join().includes(rig.root));
});

test('define, alias, external and nodeArgs', (t) =>
  loads(
    new FakeRig(t, {
      '.benchrc.json': {
        define: { __DEV__: true, 'import.meta.env.N': '10' },
        alias: { '@': './src' },
        external: ['@big/*', './native.cjs'],
        nodeArgs: ['--expose-gc'],
      },
      'src/a.ts': 'export const a = 10;',
      'native.cjs': 'exports.native = module.filename ? 10 : 0;',
      'node_modules/@big/lib/index.js': 'exports.big = module.filename ? 10 : 0;',
      'a.bench.ts': answers(
        "__DEV__ + import.meta.env.N + a + native + big + (typeof gc === 'function')",
        "import { a } from '@/a'; import { native } from './native.cjs'; import { big } from '@big/lib';",
      ),
    }),
  ));

test('names are not wrapped or shortened', (t) =>
  loads(
    new FakeRig(t, {
      'a.bench.ts': answers(
        "String(outer).includes('__name') ? 0 : outer.name.length + 37",
        'function outer() { const inner = () => 1; return inner; }',
      ),
    }),
  ));

test('odd paths, a linked root, and sources in other encodings', async (t) => {
  const source = answers("'é'.length + `\n`.length + 40");
  const rig = new FakeRig(
    t,
    {
      'sp ace/(é) [x] #1 100%.bench.ts': source,
      'bom.bench.ts': `\uFEFF${source.replaceAll('\n', '\r\n')}`,
      'utf16.bench.ts': Buffer.from(`\uFEFF${source}`, 'utf16le'),
    },
    'my [project] (é) #%',
  );
  await loads(rig.link('../link', '.'), { cwd: '../link' });
  assert.equal((await rig.report(0, ['sp ace/(é) [x] #1 100%.bench.ts'])).only.line, 2);
});
