import assert from 'node:assert/strict';

/**
 * The report of a whole run on a warm rig, with real files, bundles and snapshots, and no measuring process: a call
 * takes as many nanoseconds as the body returns.
 */
export async function fakeRun(rig, { save = false, ratchet = false, filters = [], shard = undefined } = {}) {
  const flags = [
    save && '--save-metrics',
    ratchet && '--ratchet-metrics',
    shard && `--shard=${shard.index}/${shard.count}`,
  ];
  const args = [...filters, ...flags.filter(Boolean), '--format=json'];
  const { stdout, stderr } = await rig.run(args, { fake: 'takeReturnedTimes' });
  assert.notEqual(stdout, '', stderr);
  return JSON.parse(stdout);
}
