// Real workers on fakes of other systems. A fake is preloaded into the worker, ahead of the runner's own code.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { test } from 'node:test';
import { fakePlatform } from '../support/platform.js';
import { bundleOf, poolOf, variantAt, withSampler } from '../support/pool.js';
import { Rig, WORK } from '../support/rig.js';

const platformOf = (name) => `Object.defineProperty(process, 'platform', { value: '${name}' });`;
const usageOf = (fields) => `const real = process.resourceUsage;
  process.resourceUsage = () => ({ ...real(), voluntaryContextSwitches: 0, ${fields} });`;
/** The clock moves only when a body calls `tick()`. */
const ticksOf = (tickUs) =>
  `let us = 0; globalThis.tick = () => (us += ${tickUs}); ${usageOf('userCPUTime: us, systemCPUTime: 0')}`;
const SPIN = 'const spin = (ms) => { for (const end = performance.now() + ms; performance.now() < end; ); }';
const HOT = bundleOf('() => work(1000)', WORK);

/** Runs `use` on a sampler of this body. As in a job slot, no spare workers are started. */
function onFake(t, fake, body, use, options = {}) {
  const rig = new Rig(t, { 'fake.cjs': fake, 'a.mjs': bundleOf(body, SPIN) });
  const { pool } = poolOf(t, rig, { nodeArgs: ['--require', rig.path('fake.cjs')] });
  return withSampler(pool, { ...variantAt(rig, 'a.mjs'), littleInlining: true }, use, options);
}

function setTmpdir(t, folder) {
  const { TMPDIR } = process.env;
  process.env.TMPDIR = folder;
  t.after(() => (TMPDIR === undefined ? delete process.env.TMPDIR : Object.assign(process.env, { TMPDIR })));
}

test('macOS: a wait that is not counted as a switch stays in the time', async (t) => {
  const body = 'async () => { spin(2); await new Promise((resolve) => setTimeout(resolve, 2)); }';
  await onFake(t, platformOf('darwin') + usageOf(''), body, async (sampler) => {
    const { ownNs, wallNs } = await sampler.slice(3);
    assert.deepEqual([ownNs, sampler.hidesWaits], [wallNs, true]);
  });
});

test('Linux: time without the CPU is taken out, unless the body waited', {
  skip: process.platform !== 'linux',
}, async (t) => {
  const sleeps = '() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)';
  // With the switch hidden, the sleep looks like time that the system gave to another process.
  const preempted = await onFake(t, usageOf(''), sleeps, (sampler) => sampler.slice(1));
  assert.ok(preempted.ownNs < preempted.wallNs / 2);
  await onFake(t, '', `async () => (${sleeps})()`, async (sampler) => {
    const { ownNs, wallNs, concurrent } = await sampler.slice(1);
    assert.deepEqual([ownNs, concurrent, sampler.hidesWaits], [wallNs, true, false]);
  });
});

for (const [system, fake] of [
  ['Windows', platformOf('win32') + ticksOf(15_625)],
  ['gVisor', platformOf('linux') + ticksOf(10_000)],
]) {
  test(`${system}: a cold call between ticks has its wall time, and one tick is no second thread`, async (t) => {
    const body = '() => { spin(1); for (let left = [0, 1, 1e5][globalThis.calls++ || 0]; left > 0; left--) tick(); }';
    const use = async (sampler) => {
      const [cold, oneTick, manyTicks] = [await sampler.slice(1), await sampler.slice(1), await sampler.slice(1)];
      assert.ok(cold.ownNs > 900_000);
      assert.deepEqual([oneTick.ownNs, oneTick.concurrent, manyTicks.concurrent], [oneTick.wallNs, false, true]);
    };
    await onFake(t, `globalThis.calls = 0; ${fake}`, body, use, { hold: true });
  });
}

test('V8 is heard under a long root and a long TMPDIR, and its traces are kept at a long path', async (t) => {
  const rig = new Rig(t, { 'a.mjs': HOT, 'tmp/keep': '' }, 'long'.repeat(30));
  setTmpdir(t, rig.path('tmp'));
  const { pool } = poolOf(t, rig);
  for (const logging of [undefined, { flags: [], tracesPath: rig.path('traces.txt') }]) {
    const { compilingNs } = await withSampler(pool, { ...variantAt(rig, 'a.mjs'), logging }, (sampler) =>
      sampler.slice(5000),
    );
    assert.ok(compilingNs > 0);
  }
  assert.match(rig.read('traces.txt'), /completed .*work/);
  assert.deepEqual(readdirSync(rig.path('..')), ['long'.repeat(30)]);
});

test("the runner holds no descriptor of V8's log", { skip: !existsSync('/proc/self/fd') }, async (t) => {
  const rig = new Rig(t, { 'a.mjs': HOT });
  const { pool } = poolOf(t, rig);
  const openLogs = () =>
    readdirSync('/proc/self/fd')
      .filter((fd) => Number(fd) > 2 && existsSync(`/proc/self/fd/${fd}`))
      .filter((fd) => readlinkSync(`/proc/self/fd/${fd}`).endsWith('.log'));
  await withSampler(pool, variantAt(rig, 'a.mjs'), async (sampler) => {
    const pending = sampler.slice(5000);
    assert.deepEqual(openLogs(), []);
    assert.ok((await pending).compilingNs > 0);
    assert.deepEqual(openLogs(), []);
  });
});

test("Windows: V8's log ends when a second thread starts, since two may not have it open", async (t) => {
  const head = `import { Worker } from 'node:worker_threads'; ${WORK}`;
  const rig = new Rig(t, {
    'a.mjs': bundleOf("{ setup: () => void new Worker('', { eval: true }) }, () => work(1000)", head),
  });
  const { pool } = poolOf(t, rig);
  fakePlatform(t, 'win32');
  const variant = { ...variantAt(rig, 'a.mjs'), littleInlining: true };
  assert.equal((await withSampler(pool, variant, (sampler) => sampler.slice(5000))).compilingNs, 0);
});
