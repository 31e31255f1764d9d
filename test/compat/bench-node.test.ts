import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { benchNode } from '../../src/adapters/bench-node/index.js';
import { REPOSITORY } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

test('a file yields the same benchmarks as under the real bench-node, and reports no figures', async (t) => {
  const rig = FakeRig.from(t, 'bench-node').link('node_modules', join(REPOSITORY, 'node_modules'));
  const { benchmarks, text } = await rig.report(0, ['--test']);
  assert.doesNotMatch(text, /a second|It took/);
  assert.equal(rig.has('results.json'), false);

  execFileSync(process.execPath, ['--allow-natives-syntax', 'forms.bench.cjs'], { cwd: rig.root });
  const names = (results) => results.map(({ name }) => name);
  assert.deepEqual(names(benchmarks), names(JSON.parse(rig.read('results.json'))));
});

test('every export of bench-node is there', () => {
  assert.deepEqual(Object.keys(benchNode), Object.keys(createRequire(import.meta.url)('bench-node')));
});

test("a plugin of the file's own is warned about", async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.js': `import { Suite } from 'bench-node';
      await new Suite({ plugins: [{ isSupported: () => true }] }).add('a', () => 1).run();`,
  });
  assert.match((await rig.expect(0, ['--test'])).text, /own plugins are not run/);
});
