import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BenchFailure } from '../../src/core/errors.js';
import { inParallel, mayComeFromOthers } from '../../src/run/suite/parallel.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const several = { skip: availableParallelism() < 2 && 'needs two CPUs' };

/** Runs three tasks, of which the first is the slowest. Tells how many ran at once, and the values as they were taken. */
async function runTasks({ hermetic, exclusive = false, nodeArgs = [], failsInCompany = false }) {
  const running = new Set();
  const taken = [];
  let atOnce = 0;
  const tasks = [20, 1, 2].map((turns) => ({
    id: `${turns}`,
    async attempt(awaitTurn) {
      await awaitTurn({ hermetic }, exclusive);
      const hasCompany = running.size > 0;
      atOnce = Math.max(atOnce, running.add(turns).size);
      for (let turn = 0; turn < turns; turn++) await nextTurn();
      running.delete(turns);
      return hasCompany && failsInCompany ? { value: 'failed', isDoubtful: true } : { value: turns };
    },
  }));
  const context = { settings: { nodeArgs }, pool: { startAhead() {} } };
  await inParallel(context, tasks, { progress() {}, take: (value) => taken.push(value) });
  assert.deepEqual(taken, [20, 1, 2]);
  return atOnce;
}

test('only code that can reach nothing outside its process runs side by side', several, async () => {
  assert.ok((await runTasks({ hermetic: true })) > 1);
  assert.ok((await runTasks({ hermetic: true, nodeArgs: ['--require', './.pnp.cjs', '--expose-gc'] })) > 1);
  assert.equal(await runTasks({ hermetic: false }), 1);
  assert.equal(await runTasks({ hermetic: true, exclusive: true }), 1);
  for (const nodeArgs of [['--import', './a.js'], ['--require=a'], ['-r', 'a'], ['--inspect']]) {
    assert.equal(await runTasks({ hermetic: true, nodeArgs }), 1);
  }
});

test('a failure that others may have caused is tried again alone', several, async () => {
  assert.ok((await runTasks({ hermetic: true, failsInCompany: true })) > 1);
  const doubts = (kind) => [true, false].map((hadTurn) => mayComeFromOthers(new BenchFailure(kind, ''), hadTurn));
  assert.deepEqual(doubts('threw'), [false, true]);
  assert.deepEqual(doubts('timeout'), [true, true]);
});

test('files and bodies that share a lock run one at a time, once each, and print in order', async (t) => {
  const source = (name, holdMs) =>
    benchFile(`import fs from 'node:fs';
      function hold(what) {
        fs.mkdirSync('lock');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${holdMs});
        fs.appendFileSync('log', what);
        fs.rmdirSync('lock');
      }
      hold('${name}');
      bench('one', () => { hold('!'); console.log('<${name}>'); });`);
  const rig = new FakeRig(t, { 'a.bench.ts': source('a', 200), 'b.bench.ts': source('b', 0) });
  const { stderr } = await rig.expect(0, ['--test']);
  assert.equal(rig.read('log'), 'aba!b!');
  assert.deepEqual(stderr.match(/<.>/g), ['<a>', '<b>']);
});
