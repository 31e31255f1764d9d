import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bundleFile } from '../../src/bundle/bundle.js';
import { RUNTIMES } from '../../src/runtimes/table.js';
import { Rig } from '../support/rig.js';

const SETTINGS = { define: {}, alias: {}, external: [], conditions: [], nodeArgs: [], runtime: RUNTIMES.node.bundling };
const ENTRY = 'a.bench.ts';

/** Bundles the files. Every line must be where it is in esbuild's own output, for the source map to hold. */
async function bundled(t, files) {
  const rig = new Rig(t, { [ENTRY]: "export { default } from './lib';", ...files });
  const { code } = await bundleFile(rig.root, ENTRY, SETTINGS);
  const { code: plain } = await bundleFile(rig.root, ENTRY, { ...SETTINGS, asFormat1: true });
  const runnable = code.replace(/^var require = .*/m, '');
  return {
    code,
    addedLines: code.split('\n').length - plain.split('\n').length,
    constants: [...code.matchAll(/(?<=^|; )const (.*?) = /gm)].map(([, name]) => name),
    run: async () => (await import(`data:text/javascript,${encodeURIComponent(runnable)}`)).default,
  };
}

test('a constant that its module keeps to itself stays a constant, and nothing else becomes one', async (t) => {
  const { constants, addedLines, run } = await bundled(t, {
    'lib.ts': `import { size as given } from 'sizes';
      const size = 1, other = 2, { own, key: renamed } = { own: 3, key: 4 };
      let count = 0;
      var old = 5;
      export const exported = 6;
      const listed = 7;
      export { listed as alias };
      const enum Level { Low = 8 }
      class Box {}
      function next() { const count = 9; return count; }
      count++;
      export default [given(), size, other, own, renamed, count, old, exported, listed, Level.Low, !Box, next()];`,
    'node_modules/sizes/package.json': { type: 'module', main: 'index.js' },
    'node_modules/sizes/index.js': 'let other=0;const a=1,b=2;export function size(){return++other+a+b}',
  });
  assert.deepEqual(constants, ['a', 'b', 'size2', 'other2', '{ own, key: renamed }']);
  assert.equal(addedLines, 0);
  assert.deepEqual(await run(), [4, 1, 2, 3, 4, 1, 5, 6, 7, 8, false, 9]);
});

test('a name that the bundler has numbered is not taken for the constant of that name', async (t) => {
  const { run } = await bundled(t, {
    'first.ts': 'export let step = 1;',
    'lib.ts': `import { step as first } from './first';
      let step = 1;
      const step2 = 10;
      step += first;
      export default step + step2;`,
  });
  assert.equal(await run(), 12);
});

test('text that looks like a declaration is left as it is', async (t) => {
  const text = '\nvar size = 1;\nconst count = 1;\n';
  const { run } = await bundled(t, {
    'lib.ts': `const size = 2; let count = 0; count++; export default [\`${text}\${size}\`, count];`,
  });
  assert.deepEqual(await run(), [`${text}2`, 1]);
});

test("a package's own source map does not decide what is a constant", async (t) => {
  const map = { version: 3, sources: ['a.ts'], sourcesContent: ['const a = 1;'], mappings: 'AAAA', names: [] };
  const { constants } = await bundled(t, {
    'lib.js': 'var a = 1;\nconst b = 2;\nexport default a + b;\n//# sourceMappingURL=lib.js.map',
    'lib.js.map': map,
  });
  assert.deepEqual(constants, ['b']);
});

test('the inputs of a benchmark stay variables, and the constants of the code beside it do not', async (t) => {
  const { constants } = await bundled(t, {
    [ENTRY]: `import { bench, blackBox } from 'ratchet-bench';
      const BASE = 10, DOUBLE = 2 * BASE, input = 5, hidden = blackBox(6), chained = 7;
      function divide(n) { return n / DOUBLE; }
      const body = () => divide(hidden);
      bench('inline', () => divide(input));
      bench('named', body);
      const suite = globalThis.suite.add('chained', () => divide(chained));`,
  });
  assert.deepEqual(constants, ['BASE', 'DOUBLE', 'body']);
});

test('a module that is loaded on demand keeps its constants of literals, and still runs no sooner', async (t) => {
  const { constants, addedLines, run } = await bundled(t, {
    'lib.ts': `export const order = [];
      order.push('first');
      export default () => import('./late').then((late) => [...order, ...late.all()]);`,
    'late.ts': `import { order } from './lib';
      const SIZE = 1 << 4, MASK = SIZE - 1, NAME = 'a"b', place = order.push('late'), after = place + 1;
      let count = 1;
      count = 2;
      export const all = () => [SIZE, MASK, NAME, after, count];`,
  });
  assert.deepEqual(constants, ['SIZE', 'MASK', 'NAME']);
  assert.equal(addedLines, 0);
  assert.deepEqual(await (await run())(), ['first', 'late', 16, 15, 'a"b', 3, 2]);
});

test('in a cycle, a function can be called before its module has run, and its constants cannot be read', async (t) => {
  const { run } = await bundled(t, {
    'lib.ts': `import { seen } from './early';
      const SIZE = 1;
      export function hoisted() { return 'hoisted'; }
      export function size() { return SIZE; }
      export default [...seen, size()];`,
    'early.ts': `import { hoisted, size } from './lib';
      export const seen = [hoisted()];
      try { size(); } catch (error) { seen.push(error.name); }`,
  });
  assert.deepEqual(await run(), ['hoisted', 'ReferenceError', 1]);
});

test('a member of an enum is read from its object, as after tsc, and one of a const enum is inlined', async (t) => {
  const { code, run } = await bundled(t, {
    'flags.ts': 'export enum Flag { Read = 1, Write, Both = Flag.Read | Write }\nexport enum Unused { Never }',
    'lib.ts': `import { Flag } from './flags';
      enum Name { Short = 'short' }
      const enum Level { Low = 7 }
      export default [Flag.Both, Flag[2], Name.Short, Name, Level.Low];`,
  });
  assert.match(code, /\[Flag\.Both, Flag\[2\], Name\.Short, Name, 7 /);
  assert.doesNotMatch(code, /Unused/);
  assert.deepEqual(await run(), [3, 'Write', 'short', { Short: 'short' }, 7]);
});

test('enums that are merged, or count on from one another, keep their values', async (t) => {
  const { run } = await bundled(t, {
    'lib.ts': `enum First { One = 1 }
      enum Second { One = First.One, Two }
      enum Merged { A }
      enum Merged { B = 5 }
      enum Extended { A }
      namespace Extended { export const more = 6; }
      const calls = [];
      enum Computed { Length = calls.push('called') }
      export default [Second.Two, Merged.A, Merged.B, Extended.more, calls];`,
  });
  assert.deepEqual(await run(), [2, 0, 5, 6, ['called']]);
});

test('an ES module gets a copy of what CommonJS exports, and TypeScript that is CommonJS sees it change', async (t) => {
  const files = {
    'count.cjs': 'exports.count = 0; exports.next = () => exports.count++;',
    'count.ts': "import { count, next } from './count.cjs'; next(); export default count;",
    'count.mts': "import all, { count, next } from './count.cjs'; next(); export default [count, all.count];",
  };
  const asModule = await bundled(t, { ...files, 'lib.ts': "export { default } from './count.mts';" });
  assert.deepEqual([await asModule.run(), asModule.addedLines], [[0, 1], 0]);
  const onDemand = await bundled(t, { ...files, 'lib.ts': "export default (await import('./count.mts')).default;" });
  assert.deepEqual(await onDemand.run(), [0, 1]);
  const asCommonJs = await bundled(t, { ...files, 'lib.ts': "export { default } from './count.ts';" });
  assert.equal(await asCommonJs.run(), 1);
  assert.match(asCommonJs.code, /^var import_count = require_count\(\);$/m);
});
