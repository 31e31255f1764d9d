import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, REPOSITORY, Rig } from '../support/rig.js';

/** Hides oxc's native packages from the runner, as if npm had left them out. */
const HIDE_BINDINGS = `const Module = require('node:module');
  const resolve = Module._resolveFilename;
  Module._resolveFilename = function (name, ...rest) {
    if (!/^@oxc-\\w+\\/binding-/.test(name)) return resolve.call(this, name, ...rest);
    throw Object.assign(new Error("Cannot find module '" + name + "'"), { code: 'MODULE_NOT_FOUND' });
  };`;

const withoutBindings = (rig) => ({
  nodeArgs: ['--require', rig.write({ 'hide.cjs': HIDE_BINDINGS }).path('hide.cjs')],
});

test('without the native parser, CommonJS still runs, and a file that needs it is told which Node to use', async (t) => {
  const rig = new Rig(t, {
    'plain.bench.ts': benchFile(`bench('plain', () => 1);`),
    'node_modules/outer/index.js': `'use strict'; module.exports = require('./inner.js');`,
    'node_modules/outer/inner.js': 'module.exports = () => 1;',
    'usual.bench.ts': benchFile(
      `import outer from 'outer'; class A { static of = () => A.name; } bench('usual', () => outer() + A.of());`,
    ),
    'with.cjs': 'with (Math) module.exports = () => PI;',
    'sloppy.bench.ts': benchFile(`import pi from './with.cjs'; bench('sloppy', pi);`),
    'tsconfig.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
    'decorated.bench.ts': benchFile(`const mark = () => {};\n@mark class A {}\nbench('decorated', () => new A());`),
  });
  const { of } = await rig.report(2, ['--test'], withoutBindings(rig));
  assert.deepEqual([of('plain').status, of('usual').status], ['ok', 'ok']);
  assert.match(of('sloppy.bench.ts').error, /^This file needs oxc-parser, .*Node 20\.19.*Node 22\.12/s);
  assert.match(of('decorated.bench.ts').error, /^This file needs oxc-transform, .*Node 20\.19.*Node 22\.12/s);
});

test("vitest's config is used without the native parser, and no part of it is dropped for lack of that", async (t) => {
  const rig = new Rig(t, {
    'vitest.config.mjs': `export default { define: { ANSWER: '42' }, test: { setupFiles: ['./set-up.ts'] } };`,
    'set-up.ts': 'globalThis.isSetUp = true;',
    'a.bench.ts': `import { bench } from 'vitest';
      bench('a', () => { if (ANSWER !== 42 || !globalThis.isSetUp) throw new Error('no config'); });`,
  }).link('node_modules/vitest', `${REPOSITORY}node_modules/vitest`);
  const { only, notes = [] } = await rig.report(0, ['--test'], withoutBindings(rig));
  assert.equal(only.status, 'ok');
  assert.deepEqual(notes, []);

  rig.write({ 'set-up.ts': `import { vi } from 'vitest'; vi.mock('node:os', () => ({}));` });
  const failed = await rig.report(2, ['--test'], withoutBindings(rig));
  assert.match(failed.only.error, /^This file needs oxc-parser, /);
});
