import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RUNTIMES } from './table.js';

test('each runtime has its own export conditions, and those that flags name', () => {
  const conditionsOf = (name, ...args) => RUNTIMES[name].bundling.conditions(args).sort().join(' ');
  assert.equal(conditionsOf('node', '-C', 'dev', '--no-addons'), 'dev module-sync');
  assert.equal(conditionsOf('bun'), 'bun module-sync node-addons');
  assert.equal(conditionsOf('deno'), 'deno module-sync');
});
