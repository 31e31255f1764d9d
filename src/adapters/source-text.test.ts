import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mayUseDenoBench } from './deno/source.js';
import { declaresBenchmarks } from './tools.js';
import { environmentIn } from './vitest/config/resolve.js';

const BEFORE_ON_THE_LINE = [
  'import { f } from "@my/util";',
  'const half = 2 * size / 4;',
  '/* quick */',
  "const url = 'https://example.com', glob = 'src/*.js';",
  'const scheme = /^https?:\\/\\//;',
  "const quote = /['`]/;",
];

test('a call is found whatever stands before it on its line', () => {
  const calls = [
    ['Deno.bench("a", f);', []],
    ['Deno\n  .bench({ name: "a", fn: f });', []],
    ['const { bench } = Deno;', []],
    ['bench("a", f);', ['vitest']],
    ['bench\n  .skipIf(slow) ("a", f);', ['vitest']],
    ['import { bench as time } from "vitest";', ['vitest']],
  ] as const;
  for (const before of BEFORE_ON_THE_LINE) {
    for (const [call, imported] of calls) {
      const source = `${before} ${call}\n/* end */`;
      assert.ok(declaresBenchmarks(new Set(imported), source), source);
    }
  }
});

test('a call in a comment declares nothing', () => {
  for (const source of ['f(); // Deno.bench("a", f);', '/*\nbench("a", f);\n*/', '/**\n * Deno.bench("a", f);\n */']) {
    assert.equal(declaresBenchmarks(new Set(['vitest']), source), false, source);
  }
});

test('a very long string is read', () => {
  assert.ok(declaresBenchmarks(new Set(), `const text = "${'a'.repeat(2e7)}"; Deno.bench(f);`));
});

test('a file that asks for its runtime keeps its own way on Node, unless it asks only in a comment', () => {
  assert.equal(mayUseDenoBench('if (typeof Deno !== "undefined") Deno.bench(f);'), false);
  assert.equal(mayUseDenoBench('// No need for typeof Deno.\nDeno.bench(f);'), true);
});

test('the environment is read from any comment, and from no string', () => {
  for (const before of BEFORE_ON_THE_LINE)
    assert.equal(environmentIn(`${before} // @vitest-environment jsdom`), 'jsdom');
  assert.equal(environmentIn('/*\n  @jest-environment happy-dom\n*/'), 'happy-dom');
  assert.equal(environmentIn('parse(`\n// @vitest-environment jsdom\n`);'), undefined);
});
