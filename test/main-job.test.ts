// The heart of `npm run test:short`, which CI also runs on the newest Node.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, Rig, WORK } from './support/rig.js';

const library = (steps) => `${WORK} export const run = () => work(${steps});`;
const worker = (steps) => `import { parentPort } from 'node:worker_threads'; ${WORK}
  parentPort.on('message', () => parentPort.postMessage(work(${steps})));`;

test("a saved baseline passes the same code, and catches slower code in a worker and in other tools' files", async (t) => {
  const rig = new Rig(t, {
    'lib.ts': library(1000),
    'worker.mjs': worker(1e6),
    'mitata.bench.mjs': `import { bench, run } from 'mitata'; ${WORK}
      bench('short', () => work(1000)); bench('long', () => work(30_000)); await run();`,
    'vitest.bench.ts': "import { bench } from 'vitest'; import { run } from './lib.js'; bench('vitest', run);",
    'worker.bench.ts': benchFile(`import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      const setup = () => new Worker(new URL('worker.mjs', import.meta.url));
      bench('worker', { setup }, (worker) => { worker.postMessage(0); return once(worker, 'message'); });`),
  });
  const saved = await rig.report(0, ['--save-metrics']);
  // A value from before the last optimiser has run is over three times too high.
  const ratio = saved.of('long').value / saved.of('short').value / 30;
  assert.ok(ratio > 0.4 && ratio < 2.5, `${ratio}`);

  rig.write({ 'lib.ts': library(4000), 'worker.mjs': worker(8e6) });
  const { of } = await rig.report(1, ['--only-changed']);
  assert.deepEqual([of('short').evidence, of('long').evidence], ['identical', 'identical']);
  for (const name of ['vitest', 'worker']) {
    assert.deepEqual([of(name).verdict, of(name).evidence], ['regressed', 'paired'], name);
  }
});
