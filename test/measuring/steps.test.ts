import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FakeRig } from '../support/warm-rig.js';

const TIMEOUT_SECONDS = 2;
const STEP_MS = 400;

test('each step of loading has a time limit of its own', async (t) => {
  const steps = 1 + (1000 * TIMEOUT_SECONDS) / STEP_MS;
  const rig = new FakeRig(t, {
    'a.bench.ts': `import { bench } from 'ratchet-bench';
      for (let step = 0; step < ${steps}; step++) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${STEP_MS});
        bench('step ' + step, () => step);
      }`,
  });
  const { benchmarks } = await rig.report(0, ['--list', '--timeout', String(TIMEOUT_SECONDS)]);
  assert.equal(benchmarks.length, steps);
});
