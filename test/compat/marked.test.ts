import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WORK } from '../support/rig.js';
import { FakeRig, WarmRig } from '../support/warm-rig.js';

test('each tool times its marked part alone, per operation', async (t) => {
  // An operation takes about a microsecond, and what is around the marks a thousand times that.
  const head = `${WORK} let sum = 0; const around = () => { sum += work(1e6); }, one = () => { sum += work(1000); };`;
  const rig = new WarmRig(t, {
    'a.bench.js': `${head} Deno.bench('plain', one);`,
    'b.bench.js': `import { bench } from 'node:bench'; ${head}
      bench('fixed', (b) => { around(); b.start(); for (let i = 0; i < 100; i++) one(); b.end(100); around(); });`,
    'c.bench.js': `import { Suite } from 'bench-node'; ${head}
      new Suite().add('counted', (timer) => {
        timer.start(); around(); timer.start(); for (let i = 0; i < timer.count; i++) one(); timer.end(timer.count);
      }).run();`,
    'd.bench.js': `import { bench } from 'mitata'; ${head}
      bench('loop', (state) => { around(); for (const _ of state) one(); around(); });`,
  });
  const { of } = await rig.report(0);
  for (const name of ['fixed', 'counted', 'loop']) {
    const ratio = of(name).value / of('plain').value;
    assert.ok(ratio > 1 / 5 && ratio < 5, `${name}: ${ratio}`);
    assert.equal(of(name).allocation, undefined);
  }
  assert.ok(of('plain').allocation);
});

test('a marked part with nothing in it does no work', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.js': `import { bench } from 'mitata';
      Deno.bench('marks', (b) => { b.start(); b.end(); });
      bench('loop', (state) => { for (const _ of state); });`,
  });
  const { benchmarks } = await rig.report(0);
  assert.deepEqual(
    benchmarks.map(({ warnings }) => warnings[0]?.code),
    ['no-work', 'no-work'],
  );
});

test('a slower marked part fails the gate, though the whole call has become faster', async (t) => {
  const lib = (around, marked) =>
    `${WORK} export const around = () => work(${around}), marked = () => work(${marked});`;
  const rig = new FakeRig(t, {
    'lib.js': lib(1e6, 2e4),
    'a.bench.js': `import { around, marked } from './lib.js';
      Deno.bench('a', (b) => { const first = around(); b.start(); return first + marked(); });`,
  });
  await rig.expect(0, ['--save-metrics', 'bench-metrics.json']);
  rig.write({ 'lib.js': lib(2e5, 1e5) });
  assert.equal((await rig.report(1, ['--ratchet-metrics', 'bench-metrics.json'])).only.verdict, 'regressed');
});
