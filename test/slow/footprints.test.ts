import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const TWO = "bench('a', () => lib.a()); bench('b', () => lib.b());";
const PLAIN = 'export const a = () => 1;\nexport const b = () => 2;\n';
const OWN_TOOL = 'ratchet-bench';

/**
 * Each case is a folder with a library and a bench file. `edit` replaces one text of the library with another, and
 * `selects` are the benchmarks that must be measured then. All others must be left out.
 */
const CASES = {
  'one of two functions': { lib: PLAIN, edit: ['=> 1', '=> 3'], selects: ['a'] },
  'one of two functions with the same text': {
    lib: 'export function a1() { return 1; }\nexport function a2() { return 1; }\nexport const a = () => a1(), b = () => a2();',
    edit: ['a2() { return 1', 'a2() { return 2'],
    selects: ['b'],
  },
  'an empty function that gets a body': {
    lib: 'export function a() {}\nexport function b() {}',
    edit: ['a() {}', 'a() { return Date.now(); }'],
    selects: ['a'],
  },
  'a constant that one function reads': {
    lib: 'const SIZE = 5;\nexport const a = () => SIZE;\nexport const b = () => 2;',
    edit: ['= 5', '= 6'],
    selects: ['a'],
  },
  'a const that becomes a let': {
    lib: 'const TABLE = [1];\nexport const a = () => TABLE[0];\nexport const b = () => 2;',
    edit: ['const TABLE', 'export let TABLE'],
    selects: ['a'],
  },
  'a statement with an effect': {
    lib: `globalThis.mode = 1;\n${PLAIN}`,
    edit: ['mode = 1', 'mode = 2'],
    selects: ['a', 'b'],
  },
  'a function that runs while the file loads': {
    lib: `function start() { globalThis.mode = 1; }\nstart();\n${PLAIN}`,
    edit: ['mode = 1', 'mode = 2'],
    selects: ['a', 'b'],
  },
  'a function that runs while the file loads, and is marked as pure': {
    lib: 'const made = /* @__PURE__ */ (() => (globalThis.mode = 1))();\nexport const a = () => made, b = () => globalThis.mode;',
    edit: ['mode = 1', 'mode = 2'],
    selects: ['a', 'b'],
  },
  'a function that only setup and fresh call': {
    lib: PLAIN,
    bench:
      "bench('a', { setup: () => lib.a() }, (n) => n); bench('b', { fresh: () => lib.a() }, (n) => n); bench('c', () => lib.b());",
    edit: ['=> 1', '=> 3'],
    selects: ['a', 'b'],
  },
  'a branch that comes once in 400 calls': {
    lib: 'let calls = 0;\nconst rare = () => 1;\nexport const a = () => (++calls % 400 ? 0 : rare());\nexport const b = () => 2;',
    edit: ['rare = () => 1', 'rare = () => 3'],
    selects: ['a'],
  },
  'a function whose result an earlier benchmark would have cached': {
    lib: 'let known;\nconst compute = () => 1;\nexport const a = () => (known ??= compute());\nexport const b = () => a();',
    edit: ['compute = () => 1', 'compute = () => 3'],
    selects: ['a', 'b'],
  },
  'an async function and a generator': {
    lib: 'function* steps() { yield 1; }\nexport async function a() { await 0; return [...steps()]; }\nexport const b = () => 2;',
    edit: ['yield 1', 'yield 3'],
    selects: ['a'],
  },
  'one method of a class': {
    lib: 'class C { one() { return 1; } get two() { return 2; } }\nconst c = new C();\nexport const a = () => c.one(), b = () => c.two;',
    edit: ['return 2', 'return 3'],
    selects: ['b'],
  },
  'a new method that nothing calls': {
    lib: 'class C { one() { return 1; } }\nconst c = new C();\nexport const a = () => c.one(), b = () => 2;',
    edit: ['class C {', 'class C { other(x) { return x; }'],
    selects: [],
  },
  'a method that is deleted, and that only the engine names': {
    lib: 'class C { toJSON() { return 1; } }\nconst c = new C();\nexport const a = () => JSON.stringify(c), b = () => c;',
    edit: ['toJSON() { return 1; }', ''],
    selects: ['a'],
  },
  'a method that is added, and that only the engine names': {
    lib: 'class C { }\nconst c = new C();\nexport const a = () => JSON.stringify(c), b = () => c;',
    edit: ['class C {', 'class C { toJSON() { return 1; }'],
    selects: ['a'],
  },
  'a new method that code only asks about': {
    lib: "class C { }\nconst c = new C();\nexport const a = () => ('fast' in c ? 1 : 2), b = () => c;",
    edit: ['class C {', 'class C { fast() {}'],
    selects: ['a'],
  },
  'a function that is compiled again from its text': {
    lib: "function model() { return 1; }\nexport const a = () => new Function('return ' + model)()(), b = () => 2;",
    edit: ['return 1', 'return 3'],
    selects: ['a'],
  },
  'a constant that only eval names': {
    lib: "const SIZE = 5;\nexport const a = () => eval('SI' + 'ZE');",
    bench: "bench('a', () => lib.a());",
    edit: ['= 5', '= 6'],
    selects: ['a'],
  },
  'a new name that makes esbuild rename another': {
    lib: "import { size as other } from './other.js';\nconst first = [1];\nexport const a = () => first.length, b = () => other.length;",
    more: { 'other.js': 'export const size = [2]; export const unused = 1;' },
    edit: [/first/g, 'size'],
    selects: [],
  },
  'code behind a barrel file that is used as a whole': {
    lib: "import * as all from './all.js';\nconst api = { ...all };\nexport const a = () => api.a(), b = () => api.b();",
    more: { 'all.js': "export * from './plain.js';", 'plain.js': PLAIN },
    edited: 'plain.js',
    edit: ['=> 2', '=> 3'],
    selects: ['b'],
  },
  'CommonJS, where one function gets a new helper': {
    lib: "export { a, b } from './common.cjs';",
    more: {
      'common.cjs': "'use strict';\nfunction a() { return 1; }\nfunction b() { return 2; }\nmodule.exports = { a, b };",
    },
    edited: 'common.cjs',
    edit: ['function b() { return 2; }', 'function helper() { return 3; }\nfunction b() { return helper(); }'],
    selects: ['b'],
  },
  'a template whose lines look like the head of a module': {
    lib: `export const text = \`\n\n// x.js\n\`;\nexport const a = () => text.length, b = () => 2;`,
    edit: ['=> 2', '=> 3'],
    selects: ['b'],
  },
  'a cold benchmark, which depends on all that it loads': {
    lib: PLAIN,
    bench: "bench('a', { cold: true }, () => lib.a()); bench('b', () => lib.b()); bench('c', () => lib.a());",
    edit: ['=> 2', '=> 3'],
    selects: ['a', 'b'],
  },
  'a file that one benchmark reads': {
    lib: "import { readFileSync } from 'node:fs';\nexport const a = () => readFileSync(new URL('./data.txt', import.meta.url)).length, b = () => 2;",
    more: { 'data.txt': 'one' },
    edited: 'data.txt',
    edit: ['one', 'two'],
    selects: ['a'],
  },
  'a file that only a later call reads': {
    lib: "import { readFileSync } from 'node:fs';\nlet calls = 0;\nexport const a = () => ++calls % 400 || readFileSync(new URL('./data.txt', import.meta.url)).length, b = () => 2;",
    more: { 'data.txt': 'one' },
    edited: 'data.txt',
    edit: ['one', 'two'],
    needsRevision: true,
  },
  vitest: { tool: "import { bench } from 'vitest';", bench: TWO },
  mitata: { tool: "import { bench, run } from 'mitata';", bench: `${TWO} await run();` },
  tinybench: {
    tool: "import { Bench } from 'tinybench';",
    bench: "await new Bench().add('a', () => lib.a()).add('b', () => lib.b()).run();",
  },
  'benchmark.js': {
    tool: "import Benchmark from 'benchmark';",
    bench: "new Benchmark.Suite().add('a', () => lib.a()).add('b', () => lib.b()).run();",
  },
};

const cases = Object.entries(CASES).map(([title, given], index) => ({
  ...{ title, folder: `src/case${index}`, lib: PLAIN, bench: TWO, tool: OWN_TOOL },
  ...{ more: {}, edited: 'lib.js', edit: ['=> 1', '=> 3'], selects: ['a'] },
  ...given,
}));

function projectOf(t) {
  const rig = new FakeRig(t, { 'package.json': { type: 'module' } });
  for (const { folder, lib, bench, tool, more } of cases) {
    const body = `import * as lib from './lib.js'; ${bench}`;
    const files = { 'lib.js': lib, 'x.bench.js': tool === OWN_TOOL ? benchFile(body) : tool + body, ...more };
    for (const [name, text] of Object.entries(files)) rig.write({ [`${folder}/${name}`]: text });
  }
  return rig;
}

function editAll(rig) {
  for (const { folder, edited, edit } of cases) {
    const path = `${folder}/${edited}`;
    const text = rig.read(path).replace(...edit);
    assert.notEqual(text, rig.read(path));
    rig.write({ [path]: text });
  }
}

async function checkSelection(t, rig, args, expected = cases) {
  const { stdout, stderr } = await rig.run([...args, '--format', 'json']);
  const { benchmarks } = JSON.parse(stdout || assert.fail(stderr));
  for (const { title, folder, selects } of expected) {
    await t.test(title, () => {
      const own = benchmarks.filter(({ file }) => file === `${folder}/x.bench.js`);
      const measured = own.filter(({ reason }) => reason !== 'unchanged');
      const seen = JSON.stringify(own.map(({ name, selectedBecause, error }) => [name, selectedBecause, error]));
      assert.ok(own.length > 0 && measured.every(({ status }) => status === 'ok'), seen);
      assert.deepEqual(
        measured.map(({ name }) => name),
        selects,
        seen,
      );
    });
  }
}

describe('a change selects the benchmarks that run it, and no others', { concurrency: 2 }, () => {
  test('against a revision, and again from the cache', async (t) => {
    const rig = projectOf(t).commit();
    editAll(rig);
    await checkSelection(t, rig, ['--against', 'HEAD', '--only-changed']);
    await checkSelection(t, rig, ['--changed-since', 'HEAD']);
  });

  test('against snapshots', async (t) => {
    const rig = projectOf(t).commit();
    await rig.expect(0, ['--save-metrics']);
    editAll(rig);
    await checkSelection(
      t,
      rig,
      ['--only-changed'],
      cases.filter(({ needsRevision }) => !needsRevision),
    );
  });
});

test('a bundle that a loader rewrites has no footprint, so its benchmarks are measured', async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { nodeArgs: ['--no-warnings', '--loader=./loader.mjs'] },
    'loader.mjs': `export async function load(url, context, next) {
      const loaded = await next(url, context);
      return url.includes('/.bench/run-') ? { ...loaded, source: ' '.repeat(5000) + loaded.source } : loaded;
    }`,
    'lib.js': PLAIN,
    'x.bench.js': benchFile("import { a } from './lib.js'; bench('a', () => a());"),
  }).commit();
  rig.write({ 'lib.js': PLAIN.replace('=> 1', '=> 3') });
  const { only } = await rig.report(0, ['--changed-since', 'HEAD']);
  assert.match(only.selectedBecause, /not the text of the bundle/);
});
