import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';
import { BenchFailure, UserError } from '../../src/core/errors.js';
import { bench } from '../../src/index.js';
import { whileLocked } from '../../src/project/files/write.js';
import { runShell } from '../../src/project/shell.js';
import { Session } from '../../src/worker/session.js';
import { bundleOf, poolOf, variantAt, withSampler } from '../support/pool.js';
import { REPOSITORY, Rig } from '../support/rig.js';

/** A runtime that is no process. As with a page, its session is reached only through messages. */
function messageRuntime(register) {
  const log = [];
  const start = () => {
    const { port1: near, port2: far } = new MessageChannel();
    const session = new Session({ prepare: async () => {}, supply: async () => {}, open: async () => register });
    far.on('message', (request) => session.serve(request, (reply) => far.postMessage(reply)));
    return {
      async request(command, given) {
        near.postMessage({ command, given });
        const [{ value, thrown }] = await once(near, 'message');
        if (thrown) throw new BenchFailure('threw', thrown.message, thrown.stack);
        return value;
      },
      takeOutput: async () => '',
      pin: async () => false,
      kill: () => near.close(),
      close: async () => near.close(),
    };
  };
  return { log, youngHeapBytes: 0, start, stop: async () => log.push('stop') };
}

async function pidIn(rig, file) {
  while (!rig.has(file) || rig.read(file) === '') await sleep(10);
  return Number(rig.read(file));
}

/** A process that nobody has reaped yet has ended all the same. */
const isRunning = (pid) => /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`], { encoding: 'utf8' }).stdout);

const HANGS = `() => { fs.writeFileSync('pid', String(process.pid)); for (;;); }`;
const WITH_FS = "import fs from 'node:fs'";
const jobOf = (rig, command) => ({ command, cwd: rig.root, name: 'The build', mend: '' });

test('the pool lists, times and tears down on a runtime whose transport is asynchronous', async (t) => {
  const rig = new Rig(t, { 'a.mjs': '' });
  let [calls, teardowns] = [0, 0];
  const runtime = messageRuntime(() => {
    bench('a', { teardown: () => teardowns++ }, async () => calls++);
    bench('b', () => assert.fail('no'));
  });
  const { pool } = poolOf(t, rig, { runtime });
  const variant = variantAt(rig, 'a.mjs');
  const declarations = await pool.list(variant.program);
  assert.deepEqual(
    declarations.map(({ key }) => key),
    ['a', 'b'],
  );

  await withSampler(pool, variant, async (sampler) => {
    const slice = await sampler.slice(10);
    assert.deepEqual([sampler.first.isAsync, slice.calls, calls, slice.wallNs > 0], [true, 10, 11, true]);
    assert.equal((await sampler.allocation(1)).isUnknown, true);
  });
  assert.equal(teardowns, 1);
  await assert.rejects(pool.callOnce({ ...variant, declaration: declarations[1] }), {
    kind: 'threw',
    program: variant.program,
  });
  await pool.close();
  assert.deepEqual(runtime.log, ['stop']);
});

test("an abort kills the workers, and pending and later requests reject with the signal's reason", async (t) => {
  const rig = new Rig(t, { 'a.mjs': bundleOf(HANGS, WITH_FS) });
  const controller = new AbortController();
  const { pool } = poolOf(t, rig, { signal: controller.signal });
  const variant = variantAt(rig, 'a.mjs');
  const pending = pool.callOnce(variant);
  const pid = await pidIn(rig, 'pid');
  const reason = new Error('Enough');
  controller.abort(reason);
  const isReason = (error) => error === reason;
  await assert.rejects(pending, isReason);
  assert.equal(isRunning(pid), false);

  pool.startAhead(variant.program);
  await assert.rejects(pool.list(variant.program), isReason);
  await assert.rejects(pool.readMetric(variant), isReason);
  await assert.rejects(pool.trace(variant), isReason);
  await assert.rejects(pool.withCounter(variant, rig.root, assert.fail), isReason);
  await assert.rejects(withSampler(pool, variant, assert.fail), isReason);
  await pool.close();
  assert.deepEqual(getEventListeners(controller.signal, 'abort'), []);
});

test('an abort kills a shell command with what it started', async (t) => {
  const rig = new Rig(t);
  const controller = new AbortController();
  const { scratch } = poolOf(t, rig, { signal: controller.signal });
  const pending = runShell(scratch, jobOf(rig, 'sleep 600 & echo $! > pid; wait'));
  const pid = await pidIn(rig, 'pid');
  controller.abort('enough');
  await assert.rejects(pending, (error) => error === 'enough');
  while (isRunning(pid)) await sleep(10, undefined, { signal: t.signal });
  await assert.rejects(runShell(scratch, jobOf(rig, 'touch ran')), (error) => error === 'enough');
  assert.equal(rig.has('ran'), false);
});

test('a host program ends by itself after close(), and nothing is printed or left', (t) => {
  const rig = new Rig(t, { 'a.mjs': bundleOf("() => console.log('x')"), 'tmp/keep': '' });
  const script = `import { readdirSync } from 'node:fs'; import { poolOf, variantAt, withSampler } from './test/support/pool.js';
    const root = process.env.ROOT, rig = { root, path: (file) => root + '/' + file };
    process.env.TMPDIR = rig.path('tmp');
    let close;
    const { pool } = poolOf({ after: (step) => (close = step) }, rig, { signal: new AbortController().signal });
    pool.startAhead(variantAt(rig, 'a.mjs').program);
    await withSampler(pool, variantAt(rig, 'a.mjs'), (sampler) => sampler.slice(1));
    await close();
    console.log(readdirSync(rig.path('tmp')).join(), readdirSync(rig.path('.bench')).join());`;
  const options = { cwd: REPOSITORY, env: { ...process.env, ROOT: rig.root }, encoding: 'utf8', timeout: 60_000 };
  const host = spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], options);
  assert.deepEqual([host.status, host.stdout, host.stderr], [0, 'keep .gitignore\n', '']);
});

test('a child of `setup` is ended, and a detached one is left running without holding the run up', async (t) => {
  const setup = `() => ['plain', 'detached'].forEach((name) =>
    fs.writeFileSync(name, String(spawn('sleep', ['60'], { detached: name === 'detached', stdio: 'inherit' }).pid)))`;
  const rig = new Rig(t, {
    'a.mjs': bundleOf(`{ setup: ${setup} }, () => 1`, `${WITH_FS}; import { spawn } from 'node:child_process'`),
  });
  await poolOf(t, rig).pool.callOnce(variantAt(rig, 'a.mjs'));
  const [plain, detached] = [await pidIn(rig, 'plain'), await pidIn(rig, 'detached')];
  t.after(() => process.kill(detached));
  assert.deepEqual([isRunning(plain), isRunning(detached)], [false, true]);
});

test('a worker outlasts the removal of .bench/, and what needs the folder afterwards says that it was removed', async (t) => {
  const rig = new Rig(t);
  const { pool, scratch } = poolOf(t, rig);
  const file = `${relative(rig.root, scratch.folder)}/a.mjs`;
  const variant = variantAt(rig.write({ [file]: bundleOf('() => Math.sin(Math.random())') }), file);
  await withSampler(pool, variant, async (sampler) => {
    rig.remove('.bench');
    assert.ok((await sampler.slice(1e6)).compilingNs > 0);
  });
  const saysSo = (error) => error instanceof UserError && /scratch files in .*\.bench were removed/.test(error.message);
  await assert.rejects(pool.callOnce(variant), saysSo);
  await assert.rejects(pool.trace(variant), saysSo);
  await assert.rejects(runShell(scratch, jobOf(rig, 'true')), saysSo);
  // Something else may have made the folder again, without the bundle.
  rig.write({ [`${file}.other`]: '' });
  await assert.rejects(pool.list(variant.program), saysSo);
});

test('a trace whose log is removed does not pass for one that touched nothing', async (t) => {
  const rig = new Rig(t);
  const { pool, scratch } = poolOf(t, rig);
  const file = `${relative(rig.root, scratch.folder)}/a.mjs`;
  rig.write({ [file]: bundleOf("() => fs.rmSync('.bench', { recursive: true })", WITH_FS) });
  await assert.rejects(pool.trace(variantAt(rig, file)), UserError);
});

test('a lock that is removed while it is held throws nothing from a timer', async (t) => {
  const rig = new Rig(t);
  const work = async () => {
    assert.ok(existsSync(rig.path('.bench/history.lock')));
    rig.remove('.bench');
    t.mock.timers.tick(60_000);
    t.mock.timers.reset();
    await sleep(200);
  };
  t.mock.timers.enable({ apis: ['setTimeout'] });
  await whileLocked(rig.path('.bench/history'), 'the history', work).catch((error) =>
    assert.ok(error instanceof UserError),
  );
});
