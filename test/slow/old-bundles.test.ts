import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checksumOf } from '../../src/core/entry.js';
import { hashText } from '../../src/core/hash.js';
import { WORK } from '../support/rig.js';
import { FakeRig, WarmRig } from '../support/warm-rig.js';

// The samples were saved by releases that bundled a `const` as a `var`, with which `sum` takes four times as long.
const WIDE = '--ratchet-noise-percent=60';
const FOLDER = 'bench-metrics.snapshots';
const SAMPLES = ['formats/1-constants', 'formats/2-constants'];

for (const sample of SAMPLES) {
  test(`a harmless edit is no gain over ${sample}`, async (t) => {
    const rig = WarmRig.from(t, sample);
    rig.write({ 'lib.ts': rig.read('lib.ts').replaceAll('total', 'result') });
    const { only } = await rig.report(0, [WIDE]);
    assert.deepEqual([only.verdict, only.evidence], ['noise', 'paired']);
  });

  test(`three times the work fails against ${sample}`, async (t) => {
    const rig = WarmRig.from(t, sample);
    rig.write({ 'lib.ts': rig.read('lib.ts').replace('i < n', 'i < 3 * n') });
    assert.equal((await rig.report(1, [WIDE])).only.evidence, 'paired');
  });
}

test('what is saved over format 1 is the value of the new bundle, not of the one that was paired', async (t) => {
  const rig = FakeRig.from(t, 'formats/1-constants');
  const [[id, entry]] = Object.entries(rig.metrics());
  // The fake sampler counts the calls of Math.imul.
  const code = rig.read(`${FOLDER}/${entry.snapshot}.txt`).replace(/total \+= .*/, 'Math.imul(i, i);');
  const snapshot = hashText(code, entry.snapshot.length);
  const metrics = { [id]: { ...entry, snapshot, seal: checksumOf(entry.value, snapshot) } };
  rig.write({ [`${FOLDER}/${snapshot}.txt`]: code, 'bench-metrics.json': { version: 1, metrics } });
  // Only a `var` can be read before it is set.
  rig.write({
    'lib.ts': `${WORK}
      let steps = 100;
      try { steps = LATE ?? 400; } catch {}
      const LATE = Number('1');
      export const sum = () => work(steps) & 0;`,
  });
  const { only } = await rig.report(0, ['--ratchet-metrics']);
  assert.deepEqual([only.evidence, only.value, rig.metrics()[only.id].value], ['paired', 400, 100]);
});
