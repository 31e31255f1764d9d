import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FILE, lib } from '../support/profile.js';
import { WarmRig } from '../support/warm-rig.js';

test('against a snapshot or a revision, the function that grew ranks first, though another is hotter', async (t) => {
  const rig = new WarmRig(t, { ...FILE, ...lib(5000) }).commit();
  await rig.expect(0, ['--save-metrics']);
  const { stdout } = await rig.write(lib(70_000)).expect(1);
  assert.match(stdout, /To see why:\n +npx bench profile 'a\.bench\.ts > a'\n/);
  for (const args of [[], ['--against', 'HEAD']]) {
    assert.match((await rig.expect(0, ['profile', ...args])).stdout, /grew by.*\n.* light {2}lib\.ts:3\n/);
  }
});
