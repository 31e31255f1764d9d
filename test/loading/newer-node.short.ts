// What Node 20 lacks. Only the short pass runs this file.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { probe } from '../support/probe.js';

const skip = !process.getBuiltinModule?.('node:sqlite');

test('a database of node:sqlite is a write', { skip }, async (t) => {
  const { writes } = await probe(
    t,
    `import { DatabaseSync } from 'node:sqlite';
    bench('a', () => { const db = new DatabaseSync('a.db'); db.exec('create table t (x)'); db.close(); });`,
  );
  assert.deepEqual(writes, ['a.db']);
});
