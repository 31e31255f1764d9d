import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, Rig, WORK } from './support/rig.js';

const lib = (steps) => ({ 'lib.ts': `${WORK} export const run = () => work(${steps});` });

test('each save reruns what it changed against the starting code, through a build error and a new file', {
  timeout: 120_000,
}, async (t) => {
  const rig = new Rig(t, {
    ...lib(20_000),
    'a.bench.ts': benchFile("import { run } from './lib'; bench('a', run);"),
    'other.bench.ts': benchFile("metric('other', () => 1);"),
  });
  const { child, until } = rig.start(['--watch']);
  t.after(() => child.kill());
  const after = (files, pattern) => rig.write(files) && until(pattern);

  await until(/Watching/);
  await after(lib(2000), /a\.bench\.ts > a [89]\d% faster ±\d+%/);
  await after({ 'lib.ts': 'export const run = ;' }, /failed: a\.bench\.ts Build failed/);
  await after(lib(4000), /Build failed.*a\.bench\.ts > a [78]\d% faster/);
  const text = await after({ 'new/b.bench.ts': benchFile("metric('b', () => 7);") }, /new\/b\.bench\.ts > b new 7/);
  assert.doesNotMatch(text.split('Watching')[1], /other/);
});
