import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FAST, lib, SLOW, saved, WIDE } from '../support/gate.js';
import { benchFile } from '../support/rig.js';

const reading = `import fs from 'node:fs'; fs.readFileSync(new URL('./addon.node', import.meta.url));`;
const dep = (steps) => ({ 'node_modules/dep/index.js': reading + lib(steps) });
const FILES = {
  '.benchrc.json': { ...WIDE, external: ['dep'] },
  'a.bench.ts': benchFile("import { run } from 'dep'; bench('a', run);"),
  'node_modules/dep/package.json': { name: 'dep', version: '1.0.0', type: 'module', main: 'index.js' },
  'node_modules/dep/addon.node': 'for Linux',
  ...dep(FAST),
};

test('a package that is not stored, and is patched without a new version, is caught and named', async (t) => {
  const rig = await saved(t, FILES);
  assert.match((await rig.write(dep(SLOW)).expect(1)).text, /package dep \(1\.0\.0, with other files\)/);
});

test("another platform's binary is no change, and nor is a mark that has the version alone", async (t) => {
  const rig = await saved(t, FILES);
  const assertUnchanged = async () => assert.equal((await rig.report(0, ['--only-changed'])).only.reason, 'unchanged');
  rig.write({ 'node_modules/dep/addon.node': 'for macOS' });
  await assertUnchanged();
  rig.write({ 'bench-metrics.json': rig.read('bench-metrics.json').replace(/"1\.0\.0 \w{8}"/, '"1.0.0"') });
  assert.deepEqual(rig.metrics()['a.bench.ts > a'].inputs, { 'package dep': '1.0.0' });
  await assertUnchanged();
});

test("a snapshot that has Yarn's whole store as one package opens, and does not hide a change in it", async (t) => {
  const folder = 'node_modules/.store/dep-npm-1.0.0-1/package';
  // Without a name the package is taken for a part of the store, as earlier releases took every one.
  const files = {
    'a.bench.ts': FILES['a.bench.ts'],
    [`${folder}/package.json`]: { type: 'module' },
    [`${folder}/index.js`]: lib(FAST),
  };
  const rig = await saved(t, files, (made) => made.link('node_modules/dep', folder));
  assert.equal((await rig.report(0)).only.evidence, 'identical');
  rig.write({ [`${folder}/package.json`]: { name: 'dep', type: 'module' }, [`${folder}/index.js`]: lib(2 * FAST) });
  assert.match((await rig.expect(1)).text, /a package has changed, and an earlier release stored all packages as one/);
});
