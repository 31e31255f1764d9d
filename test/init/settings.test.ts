import assert from 'node:assert/strict';
import { test } from 'node:test';
import { costOf, costs, IGNORE } from '../support/against.js';
import { FakeRig } from '../support/warm-rig.js';

test('init writes down the build whose output a benchmark imports, without running it', async (t) => {
  const rig = new FakeRig(t, {
    ...IGNORE,
    'package.json': { scripts: { prebench: 'false', build: 'false' } },
    'packages/a/package.json': { name: 'a' },
    'packages/a/src/lib.js': costs(1),
    'a.bench.ts': costOf('./packages/a/src/lib.js'),
  }).commit();
  const settingsAfterInit = async () => {
    await rig.expect(0, ['init']);
    return JSON.parse(rig.read('.benchrc.json'));
  };
  assert.equal((await settingsAfterInit()).build, undefined);
  rig.write({ 'a.bench.ts': costOf('./packages/a/dist/lib'), '.benchrc.json': { jobs: 2 } });
  assert.deepEqual(await settingsAfterInit(), { jobs: 2, build: 'npm run prebench' });
  rig.write({ '.benchrc.json': { build: 'make' } });
  assert.deepEqual(await settingsAfterInit(), { build: 'make' });
});

test("under Plug'n'Play, $schema leads to the schema", async (t) => {
  const rig = new FakeRig(t, { 'package.json': {}, '.pnp.cjs': '' });
  await rig.expect(0, ['init']);
  const { $schema } = JSON.parse(rig.read('.benchrc.json'));
  assert.ok('build' in JSON.parse(rig.read($schema)).properties);
});
