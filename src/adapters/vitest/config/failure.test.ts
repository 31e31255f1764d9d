import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inOneLine } from './failure.js';

test("a config's syntax error keeps its reason and its place, from esbuild and from Rolldown", () => {
  assert.equal(
    inOneLine('Build failed with 1 error:\nvitest.config.ts:2:5: ERROR: Expected "}"'),
    'Build failed with 1 error: vitest.config.ts:2:5: ERROR: Expected "}"',
  );
  const drawing = '   ╭─[ vitest.config.ts:1:228 ]\n   │\n 1 │ export default { a b }\n   │   ╰── here\n───╯\n';
  assert.equal(
    inOneLine(`Build failed with 1 error:\n\n[PARSE_ERROR] Expected a comma\n${drawing}`),
    'Build failed with 1 error: [PARSE_ERROR] Expected a comma (vitest.config.ts:1)',
  );
});

test('a long message is cut, and loses its stack', () => {
  assert.equal(inOneLine('a.\n    at f (x.js:1:1)\nb\nc\nd\ne'), 'a; b; c; d; and more');
});
