import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const VARYING = {
  'a.bench.ts > format …': 100,
  'a.bench.ts > format … (2)': 300,
  'a.bench.ts > pid … > … items': 7,
  'b.bench.mjs > at …': 400,
};

test('a benchmark whose name varies runs under a stable id, and is neither saved nor passed as compared', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`${WORK}
      bench('format ' + new Date(), () => work(100));
      bench('format ' + 2 ** 10, () => work(200));
      bench('format ' + new Date().toISOString().slice(0, 10), () => work(300));
      group('pid ' + process.pid, () => metric(Math.random() + ' items', () => 7));`),
    'b.bench.mjs': `import { bench, run } from 'mitata'; ${WORK} bench('at ' + Date.now(), () => work(400)); await run();`,
  });
  const saved = await rig.report(0, ['--ratchet-metrics']);
  assert.deepEqual(Object.keys(rig.metrics()), ['a.bench.ts > format 1024']);
  for (const [id, value] of Object.entries(VARYING)) {
    assert.equal(saved.of(id).value, value, id);
    assert.match(saved.of(id).warnings.find(({ code }) => code === 'varying-name').message, /cannot be gated/);
  }

  const gated = await rig.report(0, ['a.bench.ts', '--ratchet-metrics']);
  assert.deepEqual(gated.compared, { count: 1, of: 4 });
  assert.equal(gated.of('format …').notCompared, 'Its name changes from run to run.');
  assert.deepEqual(Object.keys(rig.metrics()), ['a.bench.ts > format 1024']);
  assert.match((await rig.commit().expect(2, ['--against', 'HEAD', 'items'])).text, /nothing was compared/);
  rig.write({ 'bench-metrics.json': { version: 1, metrics: {} } });
  assert.match((await rig.expect(2, ['items'])).text, /nothing was compared/);
});
