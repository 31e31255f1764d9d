import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const LOG = "import { appendFileSync } from 'node:fs'; const log = (line) => { appendFileSync('log', line + ','); };";
const rigOf = (t, source) => new WarmRig(t, { 'a.bench.ts': source });
const keys = ({ benchmarks }) => benchmarks.map(({ id }) => id.replace('a.bench.ts > ', ''));

test('globals work, and hooks run around setup and teardown, each once', async (t) => {
  const rig = rigOf(
    t,
    `${LOG}
    const setup = (task, mode) => {
      log('setup ' + task.name + ' ' + mode);
      if (mode === 'run') task.opts = { beforeEach: () => log('before call'), afterEach: () => log('after call') };
    };
    beforeAll(() => { log('file'); return () => log('file cleaned'); });
    describe('s', () => {
      bench('b', () => log('call'), { setup, teardown: (task, mode) => log('teardown ' + mode) });
      beforeAll(setup);
      beforeEach(() => log('each'));
      afterAll(() => log('after suite'));
    });`,
  );
  await rig.expect(0, ['--test']);
  assert.equal(
    rig.read('log'),
    'file,each,setup b warmup,call,teardown warmup,setup b run,before call,call,after call,teardown run,after suite,file cleaned,',
  );
});

test('a vitest file is saved and paired like any other, and a body that drops its result is warned about', async (t) => {
  const source = (steps) =>
    `import { bench } from 'vitest'; ${WORK} bench('a', () => work(${steps})); bench('b', () => { 1 + 1; });`;
  const rig = rigOf(t, source(2000));
  assert.match((await rig.expect(0, ['--save-metrics'])).text, /No measurable work.* a\.bench\.ts > b/);
  assert.equal(
    (await rig.write({ 'a.bench.ts': source(20_000) }).report(1, ['a.bench.ts > a'])).only.evidence,
    'paired',
  );
});

test('a failed expect fails its benchmark, and what is not supported is refused by name', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts':
      "import { bench, expect, vi } from 'vitest';\nbench('a', () => { const f = vi.fn(); f(); expect(f).toHaveBeenCalledTimes(2); });",
    'b.bench.ts': "import { bench, vi } from 'vitest'; vi.doMock('./x'); bench('b', () => 1);",
  });
  const { of } = await rig.report(2, ['--test']);
  assert.match(of('a').error, /to be called 2 times.*a\.bench\.ts:2/s);
  assert.match(of('b.bench.ts').error, /vi\.doMock is not supported/);
});

test('a vitest 5 test is held at its benchmark while that is measured, and other tests are not run', async (t) => {
  const rig = rigOf(
    t,
    `import { describe, test, afterEach } from 'vitest'; ${LOG} ${WORK}
    describe('s', () => {
      afterEach(() => log('after'));
      test('one', async ({ bench }) => {
        let open = true, ready = false;
        await bench.compare(
          bench('x', () => work(100)),
          bench('y', { beforeEach: () => { ready = true; }, afterEach: () => { if (ready) throw new Error('no call'); } }, () => {
            if (!open || !ready) throw new Error('not held');
            ready = false;
            return work(100);
          }),
          { iterations: 20 },
        );
        open = false;
        log('closed');
      });
      test.for([5])('two %i', async (n, { bench }) => { log('two'); await bench('z', () => work(n)).run(); });
      test('plain', () => log('never'));
    });`,
  );
  assert.deepEqual(keys(await rig.report(0, ['--list'])), ['s > one > x', 's > one > y', 's > two 5 > z']);
  rig.remove('log');
  await rig.expect(0, ['one > y']);
  assert.match(rig.read('log'), /^closed,after,two,after,(closed,after,){3,}$/);
});

test('in vitest 5, a body may return the time that counts', async (t) => {
  const rig = rigOf(
    t,
    `import { test } from 'vitest'; ${WORK}
    const reporting = async (ms) => ({ overriddenDuration: ms });
    test('t', async ({ bench }) => {
      await bench('own', () => ({ overriddenDuration: 1 })).run();
      await bench('through a helper', () => reporting(2)).run();
      await bench('plain', () => work(3000)).run();
    });`,
  );
  const { of } = await rig.report(0);
  assert.deepEqual([of('own').value, of('through a helper').value], [1e6, 2e6]);
  assert.ok(of('plain').allocation);
});

test('in vitest 5, assertions on figures are warned about, a test fails alone, and a skipped one keeps its entries', async (t) => {
  const rig = rigOf(
    t,
    `import { expect, test } from 'vitest';
    test('asserts', async ({ bench }) => {
      const result = await bench.compare(bench('a', () => 1), bench('b', () => 2));
      expect(result.get('a').latency.mean).toBeLessThan(5);
      await bench('c', () => 3).run();
    });
    test('throws', async ({ bench }) => { throw new Error('broken'); });
    test.skip('skipped', async ({ bench }) => { await bench('d', () => 4).run(); });`,
  );
  const report = await rig.report(2, ['--test']);
  assert.deepEqual(keys(report), ['asserts > a', 'asserts > b', 'asserts > c', 'skipped', 'throws']);
  assert.match(report.of('a').warnings[0].message, /uses timing results/);
  assert.match(report.of('throws').error, /broken.*a\.bench\.ts:7/s);

  rig.write({
    'a.bench.ts':
      "import { metric } from 'ratchet-bench'; metric('m', () => 1); test.skip('skipped', ({ bench }) => {});",
    'bench-metrics.json': { version: 1, metrics: { 'a.bench.ts > skipped > d': { value: 1, noise: 0 } } },
  });
  await rig.expect(0, ['--save-metrics']);
  assert.equal(Object.keys(rig.metrics()).length, 2);
});

test('as in vitest, the first call after a setup may throw, and no other', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.ts': `let calls = 0; const setup = () => { calls = 0; };
      bench('first', () => { expect(++calls).toBeGreaterThan(1); }, { setup });
      bench('second', () => { expect(++calls).toBeGreaterThan(2); }, { setup });`,
  });
  assert.deepEqual(
    (await rig.report(2, ['--test'])).benchmarks.map(({ status }) => status),
    ['ok', 'failed'],
  );
});

test('a helper may call test.extend, and only a test that uses its fixtures is refused', async (t) => {
  const rig = new WarmRig(t, {
    'helper.ts': 'export const withStore = test.extend({ store: 1 }).extend({}); export const copied = test.fails.for;',
    'a.bench.ts': `import { withStore } from './helper';
      bench('plain', () => {}); withStore('fixture', ({ bench, store }) => bench('b', () => store).run());`,
    'b.bench.ts': "test.unknown('x', () => {});",
  });
  const { of } = await rig.report(2, ['--test']);
  assert.equal(of('plain').status, 'ok');
  assert.match(of('b.bench.ts').error, /\.unknown is not supported/);
  assert.match(of('fixture').error, /test\.extend is not supported/);
});
