import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const rigOf = (t, body) => new WarmRig(t, { 'a.bench.ts': benchFile(body) });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const LOG = "import { appendFileSync } from 'node:fs'; const log = (line) => appendFileSync('log', line + '\\n');";

test('a value flows from args through setup and fresh to the body and check', async (t) => {
  const rig = rigOf(
    t,
    `${LOG}
    group('g', async () => {
      await null;
      bench('flow', {
        args: [1, { name: 'named' }, { n: 2 }],
        setup: async (arg) => ({ arg }),
        fresh: async (state) => [state.arg],
        check: (result) => log(JSON.stringify(result)),
        teardown: (state) => log('teardown ' + JSON.stringify(state)),
      }, async (input) => ({ input }));
    });
    bench('after', () => log('once'));`,
  );
  const { benchmarks } = await rig.report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id),
    ['g > flow > 1', 'g > flow > named', 'g > flow > {"n":2}', 'after'].map((key) => `a.bench.ts > ${key}`),
  );
  const lines = rig.read('log').trimEnd().split('\n');
  assert.deepEqual(
    [lines.length, lines[0], lines[1], lines.at(-1)],
    [7, '{"input":[1]}', 'teardown {"arg":1}', 'once'],
  );
});

test('each benchmark has processes of its own, and a teardown ends before the next setup', async (t) => {
  const rig = rigOf(
    t,
    `${LOG} ${WORK}
    for (const name of ['a', 'b']) bench(name, {
      setup: () => log('setup ' + process.pid),
      teardown: async () => { await new Promise((resolve) => setTimeout(resolve, 30)); log('teardown ' + process.pid); },
    }, () => work(1000));`,
  );
  await rig.expect(0);
  const lines = rig.read('log').trimEnd().split('\n');
  assert.ok(lines.length >= 12 && new Set(lines).size === lines.length);
  for (let at = 0; at < lines.length; at += 2) assert.equal(lines[at + 1], lines[at].replace('setup', 'teardown'));
});

test('a result has its statistics, its throughput and its rank in the group', async (t) => {
  const rig = rigOf(
    t,
    `${WORK} group('g', () => {
    bench('quick', { bytes: 1000 }, () => work(1000));
    bench('slow', { setup: () => 30_000, elements: (n) => n }, work);
  });`,
  );
  const { of } = await rig.report(0);
  const [quick, slow] = [of('quick'), of('slow')];
  assert.deepEqual([quick.unit, quick.status, quick.verdict, quick.relative], ['ns', 'ok', undefined, 1]);
  assert.ok(slow.relative > 8 && slow.relative < 120, `${slow.relative}`);
  assert.ok(Math.abs((quick.throughput.bytesPerSecond * quick.value) / 1e12 - 1) < 1e-4);
  assert.ok(Math.abs((slow.throughput.elementsPerSecond * slow.value) / 3e13 - 1) < 1e-4);
  assert.ok(
    quick.stats.minNs <= quick.stats.medianNs &&
      quick.stats.medianNs <= quick.stats.maxNs &&
      quick.stats.fit.slopeNs > 0,
  );
});

test('blackBox stops folding and hoisting, and work that is folded away is warned about and never regresses', async (t) => {
  const rig = rigOf(
    t,
    `
    const chain = (x) => ${'Math.sin('.repeat(8)}x${')'.repeat(8)};
    bench('empty', () => {});
    bench('folded', () => chain(0.5));
    bench('dropped', { setup: () => 0.5 }, (x) => { chain(x); });
    bench('boxed', () => chain(blackBox(0.5)));
    bench('input', { setup: () => 0.5 }, (x) => chain(x));
    bench('looped', () => { let sum = 0; for (let i = 0; i < 100; i++) sum += chain(blackBox(0.5)); return sum; });`,
  );
  rig.write({ 'bench-metrics.json': { empty: { value: 0.001, noise: 0 } } });
  const { of, text } = await rig.report(0);
  for (const name of ['empty', 'folded', 'dropped'])
    assert.ok(codes(of(name)).includes('no-work'), `${name}: ${of(name).value}`);
  for (const name of ['boxed', 'input'])
    assert.ok(of(name).value > 5 * of('folded').value && !codes(of(name)).includes('no-work'), name);
  assert.ok(of('looped').value > 20 * of('boxed').value);
  assert.equal(of('empty').verdict, 'noise');
  assert.match(text, /No measurable work.*blackBox/);
});

test('a promise or a thenable is awaited, even one that comes only now and then, and calls never overlap', async (t) => {
  const rig = rigOf(
    t,
    `
    let busy = false, calls = 0;
    const wait = (done) => { if (busy) throw new Error('overlap'); busy = true; setTimeout(() => { busy = false; done(); }, 5); };
    bench('promise', () => new Promise(wait));
    bench('thenable', () => ({ then: wait }));
    bench('sometimes', () => (++calls % 2 ? 1 : new Promise(wait)));`,
  );
  const { of } = await rig.report(0);
  for (const name of ['promise', 'thenable', 'sometimes'])
    assert.ok(of(name).value > 1.5e6 && of(name).value < 50e6, `${of(name).value}`);
});

test('a file cannot disturb the run with fake clocks, prints, messages or open handles', async (t) => {
  const rig = rigOf(
    t,
    `${WORK} import { createServer } from 'node:net';
    performance.now = Date.now = () => 0;
    process.hrtime = Object.assign(() => [0, 0], { bigint: () => 0n });
    console.log('loaded once');
    process.send({ value: 1 });
    setInterval(() => {}, 10);
    createServer().listen(0, '127.0.0.1');
    bench('quiet', { setup: () => console.error('set up once') }, () => work(10_000));
    bench('flood', () => {
      process.stdout.write('x'.repeat(1000) + '\\n');
      if (process.stdout.writableLength > 1e5) throw new Error('prints pile up');
    });`,
  );
  const { of, stderr } = await rig.report(0);
  assert.ok(of('quiet').value > 1000 && of('quiet').value < 1e6);
  for (const print of ['loaded once', 'set up once']) assert.equal(stderr.split(print).length, 2, stderr);
  assert.ok(stderr.length < 10_000);
});
