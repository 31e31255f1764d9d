import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

/** One line each, which the runner rewrites before and after the place of `FAULT`. */
const REWRITTEN = {
  'deno.bench.ts': "const größe = 1; FAULT; Deno.bench('a', () => größe);",
  'meta.bench.ts': benchFile("const url = import.meta.url; FAULT; bench('a', () => url);"),
  'enum.bench.ts': benchFile("enum A { a } FAULT; enum B { b } bench('a', () => A.a + B.b);"),
  'main.bench.ts': benchFile('const isMain = require.main === module; FAULT; require(process.argv[9]);'),
  'mock.bench.ts': "import { bench, vi } from 'vitest'; vi.mock('node:os', () => ({})); FAULT; bench('a', () => 1);",
};

const withFault = (fault) => Object.entries(REWRITTEN).map(([file, text]) => [file, text.replace('FAULT', fault)]);

test("a build error shows the user's line and column, however the line was rewritten", async (t) => {
  const files = withFault("require('./gone.js')");
  const decorated =
    "// A comment.\n\n\nconst a = 1; import { d } from './gone.js';\n@d class A { constructor(a: A) {} }";
  const rig = new FakeRig(t, {
    ...Object.fromEntries(files),
    'tsconfig.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
    'decorated.bench.ts': `${decorated}\n${benchFile('')}`,
    'syntax.bench.ts': "Deno.bench('a', () => { return 1 +; });",
  });
  const { of } = await rig.report(2, ['--list']);
  for (const [file, text] of files) {
    const { error } = of(file);
    assert.ok(error.includes(`${file}:1:${Buffer.from(text).indexOf("'./gone.js'")}:`), error);
    assert.doesNotMatch(error, /__bench|globalThis|enumObject/);
  }
  assert.match(of('decorated.bench.ts').error, /decorated\.bench\.ts:4:31:\n.* const a = 1; import { d } from '/);
  assert.match(of('syntax.bench.ts').error, /:1:34:\n +1 │ Deno\.bench\('a', \(\) => { return 1 \+; }\);\n/);
});

test("a stack has the user's column, also behind the source map of a minified file", async (t) => {
  const files = withFault('throw new RangeError()');
  const source = `export const long = '${'x'.repeat(300)}';\nexport function fail() {\n  throw new Error(import.meta.url);\n}\nexport const last = 1;`;
  const minified = transformSync(source, { minify: true, sourcemap: true, sourcefile: '../../src/lib.js' });
  const rig = new FakeRig(t, {
    ...Object.fromEntries(files),
    'lib/min.js': `${minified.code}//# sourceMappingURL=maps/min.js.map\n`,
    'lib/maps/min.js.map': minified.map,
    'minified.bench.ts': benchFile("import { fail } from './lib/min.js'; fail();"),
  });
  const { of } = await rig.report(2, ['--list']);
  for (const [file, text] of files) {
    const { error } = of(file);
    assert.equal(/\.bench\.ts:(\d+:\d+)/.exec(error)?.[1], `1:${text.indexOf('new RangeError') + 1}`, error);
  }
  assert.match(of('minified.bench.ts').error, /\(src\/lib\.js:3:9\)/);
});

test('an import of over 64 MB is refused in a sentence, at the line that imports it', async (t) => {
  const rig = new FakeRig(t, {
    'big.json': '',
    'a.bench.ts': "import big from './big.json'; Deno.bench('a', () => big);",
  });
  truncateSync(rig.path('big.json'), 65 * 2 ** 20);
  const { error } = (await rig.report(2, ['--list'])).only;
  assert.match(error, /^Build failed: big\.json is larger than the limit of 64 MB.*\n +a\.bench\.ts:1:16:\n.*\n.*~$/);
});
