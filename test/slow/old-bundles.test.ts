import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WarmRig } from '../support/warm-rig.js';

// The samples were saved by releases that bundled a `const` as a `var`, with which `sum` takes four times as long.
const WIDE = '--ratchet-noise-percent=60';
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

test('a gain over format 1 is saved with the value of the new bundle, not of the one that was paired', async (t) => {
  const rig = WarmRig.from(t, 'formats/1-constants');
  rig.write({ 'lib.ts': rig.read('lib.ts').replace('i++', 'i += 10') });
  const { only } = await rig.report(0, ['--ratchet-metrics', WIDE]);
  assert.equal(only.verdict, 'improved');
  assert.ok(rig.metrics()[only.id].value < 0.6 * only.value);
});
