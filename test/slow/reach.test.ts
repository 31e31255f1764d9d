// The fake sampler counts no work in another process and has no part in --watch, so these tests are timed.
import { test } from 'node:test';
import { assertSlowdownIsPaired, FAST, lib, SLOW, saved } from '../support/gate.js';
import { commonJs, HEAVY, IN_WORKER, workerOf } from '../support/reach.js';
import { benchFile } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const WAYS = {
  'a forked process that is killed at the end': (steps) => ({
    'a.bench.ts': benchFile(`import { once } from 'node:events'; import { fork } from 'node:child_process';
      bench('a', { setup: () => fork('server.cjs', { env: {} }), teardown: (child) => child.kill('SIGKILL') }, (child) => (child.send(1), once(child, 'message')));`),
    'server.cjs': "process.on('message', () => process.send(require('./lib.cjs').run()));",
    'lib.cjs': commonJs(HEAVY * steps),
  }),
  'a command that the body runs': (steps) => ({
    'a.bench.ts': benchFile(
      "import { execFileSync } from 'node:child_process'; bench('a', () => execFileSync(process.execPath, ['cli.js']));",
    ),
    'cli.js': "require('./lib.cjs').run();",
    'lib.cjs': `exports.run = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${steps === SLOW ? 500 : 0});`,
  }),
};

for (const [way, files] of Object.entries(WAYS)) {
  test(`a slowdown in ${way} is measured beside the saved code`, (t) => assertSlowdownIsPaired(t, files, WarmRig));
}

test("under --watch, a save of a worker's script is compared with the script as it was", {
  timeout: 120_000,
}, async (t) => {
  const files = { 'a.bench.ts': IN_WORKER, 'worker.mjs': workerOf('./lib.mjs'), 'lib.mjs': lib(HEAVY * FAST) };
  const rig = await saved(t, files, (rig) => rig, WarmRig);
  const { child, until } = rig.start(['--watch']);
  t.after(() => child.kill());
  await until(/Watching/);
  rig.write({ 'lib.mjs': lib(HEAVY * SLOW) });
  await until(/> a \d{3,}% slower/);
});
