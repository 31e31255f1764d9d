import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { Rig } from '../../test/support/rig.js';
import { optimiserBarrier } from '../worker/optimiser.js';
import { OptimiserLog, steadyV8 } from './v8.js';

/** Runs `source` under the real V8. Gives the log, and what was printed. */
function logOf(t, source) {
  const log = new OptimiserLog(new Rig(t).path('a file.log'));
  t.after(() => log.discard());
  const run = (code) =>
    spawnSync(process.execPath, ['--single-threaded', '--no-maglev', ...log.flags, '-e', code], { encoding: 'utf8' });
  const { stdout, stderr } = run(source);
  return { log, run, printed: stdout + stderr };
}

const hot = (name) =>
  `{ const f = new Function('return function ${name}(n) { let h = 0; for (let i = 0; i < n; i++) h = (h * 31 + i) | 0; return h; }')();
     for (let call = 0; call < 300; call++) f(1e4); }`;

test("the log tells of this Node's compilations once, and none of it is printed", (t) => {
  const { log, printed } = logOf(t, hot('hash'));
  assert.ok(log.takeNs() > 0);
  assert.deepEqual([log.takeNs(), printed], [0, '']);
});

test('a function that is made again and again is work, and not warm-up', (t) => {
  const { log, run } = logOf(t, Array.from({ length: 25 }, (_, count) => hot(`made${count}`)).join(''));
  assert.ok(log.takeNs() > 0);
  // Starting anew empties the file, as a worker does.
  run(`require('vm').runInThisContext(${JSON.stringify(hot('made99').replace(/for \(let call.*/, 'f(1e7); }'))})`);
  assert.equal(log.takeNs(), 0);
  run(hot('other') + hot('another'));
  assert.ok(log.takeNs() > 0);
});

for (const steps of [10_000, 300_000]) {
  test(`a function whose first call loops ${steps} times soon has the top tier's code`, () => {
    const options = { timing: { seed: 1 }, args: [], scratch: { shortPath() {} } };
    const { flags } = steadyV8(options, Number.parseInt(process.versions.v8, 10) < 12);
    const source = `
      const awaitOptimiser = (${optimiserBarrier})();
      function sum(n) { let s = 0; for (let i = 0; i < n; i++) s = (s + ((i / 10) | 0)) | 0; return s; }
      let calls = 0;
      for (; calls < 1000 && !%ActiveTierIsTurbofan(sum); calls++) { sum(${steps}); awaitOptimiser(); }
      process.stdout.write(String(calls));`;
    const { stdout, stderr } = spawnSync(process.execPath, [...flags, '-e', source], { encoding: 'utf8' });
    assert.ok(Number.parseInt(stdout, 10) < 10, stdout + stderr);
  });
}
