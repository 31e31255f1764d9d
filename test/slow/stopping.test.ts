import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { benchFile, Rig } from '../support/rig.js';

/** "stuck" never ends once `HANG` is set. Metrics are used since they take one short process. */
const FILES = {
  'a.bench.ts': benchFile(`
    metric('first', () => Number(process.env.FIRST ?? 10));
    metric('stuck', () => (process.env.HANG ? new Promise(() => {}) : 10));
    metric('last', () => 10);`),
};
const HANGING = { env: { HANG: '1', FIRST: '5' } };
/** Many times what the other two take, even on a busy machine. */
const LIMIT = ['--time-limit', '20'];

async function savedProject(t) {
  const rig = new Rig(t, FILES);
  await rig.expect(0, ['--save-metrics']);
  return rig;
}

describe('a run that is stopped', { concurrency: 3 }, () => {
  test('by its time limit names what is left, and keeps every entry', async (t) => {
    const rig = await savedProject(t);
    const report = await rig.report(0, [...LIMIT, '--ratchet-metrics'], HANGING);
    assert.deepEqual(report.compared, { count: 1, of: 3 });
    const { status, reason, notCompared } = report.of('stuck');
    assert.deepEqual([status, reason, notCompared], ['skipped', 'out of time', 'The time limit of 20 s was reached.']);
    assert.match(report.text, /Not measured: a\.bench\.ts > stuck, a\.bench\.ts > last\./);
    assert.deepEqual(
      Object.values(rig.metrics()).map(({ value }) => value),
      [5, 10, 10],
    );
  });

  test('by its time limit fails under --strict, and where nothing was compared', async (t) => {
    const rig = await savedProject(t);
    await Promise.all([rig.expect(3, [...LIMIT, '--strict'], HANGING), rig.expect(2, [...LIMIT, 'stuck'], HANGING)]);
  });

  test('while it loads has no verdict, and names its files', async (t) => {
    const rig = new Rig(t, { 'a.bench.ts': benchFile('for (;;);') });
    const { errors, only } = await rig.report(2, ['--time-limit', '15']);
    assert.match(errors[0], /time limit of 15 s was reached/);
    assert.deepEqual([only.id, only.reason], ['a.bench.ts', 'out of time']);
  });

  for (const signal of ['SIGINT', 'SIGTERM']) {
    test(`by ${signal} reports what it has, writes no baseline, and ends by that signal`, async (t) => {
      const rig = new Rig(t, FILES);
      const { child, until, done } = rig.start(['--save-metrics', '--format', 'json=report.json'], HANGING);
      await until(/done: a\.bench\.ts > first: 5/);
      child.kill(signal);
      const ended = await done;
      assert.equal(ended.signal, signal);
      assert.match(ended.text, /first 5 stuck interrupted/);
      const { outcome, benchmarks } = JSON.parse(rig.read('report.json'));
      assert.deepEqual([outcome, benchmarks[0].value, benchmarks[1].reason], ['failed', 5, 'interrupted']);
      assert.equal(rig.has('bench-metrics.json'), false);
    });
  }
});
