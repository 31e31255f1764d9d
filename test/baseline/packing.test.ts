import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { stored } from '../support/stored.js';
import { FakeRig } from '../support/warm-rig.js';

test('saving a benchmark that uses a small package takes nothing from other bench files', async (t) => {
  const using = (name) => benchFile(`import { steps } from 'dep/${name}.js'; ${WORK} bench('a', () => work(steps));`);
  const rig = new FakeRig(t, {
    'node_modules/dep/package.json': { version: '1.0.0', type: 'module' },
    'node_modules/dep/own.js': 'export const steps = 1234;',
    'node_modules/dep/other.js': 'export const steps = 5678;',
    'a.bench.ts': using('own'),
    'b.bench.ts': using('other'),
  });
  await rig.expect(0, ['a.bench.ts', '--save-metrics']);
  const texts = Object.values(stored(rig)).join();
  assert.match(texts, /steps = 1234/);
  assert.doesNotMatch(texts, /steps = 5678/);
});
