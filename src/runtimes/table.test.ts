import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RUNTIMES } from './table.js';

test("whether V8 has Maglev follows from that runtime's version, and not from the runner's", () => {
  const hasMiddleTier = (name, version) => RUNTIMES[name].open({ name, version, path: '' }).hasMiddleTier;
  assert.deepEqual(
    [hasMiddleTier('node', '22.11.0'), hasMiddleTier('node', '24.1.0'), hasMiddleTier('bun', '1.5.0')],
    [false, true, false],
  );
});

test('each runtime has its own export conditions, and those that flags name', () => {
  const conditionsOf = (name, ...args) => RUNTIMES[name].bundling.conditions(args).sort().join(' ');
  assert.equal(conditionsOf('node', '-C', 'dev', '--no-addons'), 'dev module-sync');
  assert.equal(conditionsOf('bun'), 'bun module-sync node-addons');
  assert.equal(conditionsOf('deno'), 'deno module-sync');
});
