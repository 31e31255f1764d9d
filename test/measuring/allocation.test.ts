import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

test('only a body that allocates spends time in the collector', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': benchFile(`${WORK} bench('nothing', () => work(100) & 255);
      bench('garbage', () => { const list = []; for (let n = 0; n < 1000; n++) list.push({ n }); return list; });`),
  });
  const { of } = await rig.report(0);
  assert.equal(of('nothing').allocation.gcPercent, 0);
  assert.ok(of('garbage').allocation.gcPercent > 0, JSON.stringify(of('garbage').allocation));
});
