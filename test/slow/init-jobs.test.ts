// Races and protected branches are in test/slow/ci-jobs.test.ts.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Forge, SYSTEMS } from '../support/forge.js';

for (const system of SYSTEMS) {
  test(`the ${system} jobs gate and ratchet a sub-folder on a shallow clone`, async (t) => {
    const forge = await Forge.open(t, system, { folder: 'packages/a b', hasBaseline: false });
    const gate = async (value, code) => {
      const env = { CI_MERGE_REQUEST_DIFF_BASE_SHA: forge.git('rev-parse', 'main') };
      await forge.push(value, 'change').checkOut('gate', 'change').expect(code, env);
    };
    await gate(20, 1);
    await forge.ratchet(0);
    assert.equal(forge.saved(), 10);
    assert.doesNotMatch(forge.git('log', '-1', '--format=%B', 'main'), /skip/i);

    const [first, second] = [5, 3].map((value) => forge.push(value).checkOut('ratchet'));
    await first.expect(0);
    assert.equal(forge.saved(), 5);
    await second.expect(0);
    assert.equal(forge.saved(), 3);
    assert.match(forge.git('show', 'main:packages/a b/lib.ts'), /= 3/);
    await gate(4, 1);
    await gate(3, 0);
  });
}
