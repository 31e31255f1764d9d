// The other findings are in test/slow/jit.test.ts.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { jit, shapes } from '../support/jit.js';

test('a polymorphic site is found at its line', async (t) => {
  assert.match(await jit(t, shapes(3)), /\n {2}polymorphic \.size in run {2}lib\.ts:6\n/);
});
