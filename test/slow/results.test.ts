import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchOf, SLOW, saved } from '../support/gate.js';
import { WORK } from '../support/rig.js';
import { WarmRig } from '../support/warm-rig.js';

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const running = (body) => ({ 'lib.ts': `${WORK} export const run = () => { ${body} };` });
const PLAIN = { 'a.bench.ts': benchOf("bench('a', run);") };
const savedWith = (t, files) => saved(t, files, (rig) => rig.commit(), WarmRig);

const returning = (steps, result) => running(`work(${steps}); return ${result};`);

test('a gain that comes with another result is not ratcheted, and the first difference is shown', async (t) => {
  const rig = await savedWith(t, { ...PLAIN, ...returning(SLOW, 'Promise.resolve({ rows: [1, { sum: 45 }] })') });
  const before = rig.read('bench-metrics.json');
  rig.write(returning(SLOW / 4, 'Promise.resolve({ rows: [1, { sum: 20 }] })'));
  const { only, stderr } = await rig.report(0, ['--ratchet-metrics']);
  assert.deepEqual([only.verdict, codesOf(only)], ['improved', ['result-changed']]);
  assert.match(only.warnings[0].message, /in the first call, result\.rows\[1\]\.sum was 45 and is now 20\./);
  assert.match(stderr, /npx bench 'a\.bench\.ts > a' --save-metrics\n/);
  assert.equal(rig.read('bench-metrics.json'), before);

  rig.write(returning(SLOW / 4, 'Promise.resolve({ rows: [1, { sum: 45 }] })'));
  assert.deepEqual(codesOf((await rig.report(0, ['--ratchet-metrics'])).only), []);
  assert.notEqual(rig.read('bench-metrics.json'), before);
});

test('check fails on a later result only where the old code passes it', async (t) => {
  const checked = benchOf("bench('a', { check(n) { if (n !== 100) throw new Error('got ' + n); } }, run);");
  const counting = (result) => ({
    'lib.ts': `${WORK} let call = 0; export const run = () => (work(${SLOW}), ++call, ${result});`,
  });
  const rig = await savedWith(t, { 'a.bench.ts': checked, ...counting('100') });
  for (const [result, call] of [
    ['call % 2 ? 100 : 0', '2'],
    ['call < 4 ? 100 : 0', '\\d+'],
  ]) {
    const { only } = await rig.write(counting(result)).report(2, ['--ratchet-metrics']);
    assert.match(only.error, new RegExp(`^"check" fails on the result of call ${call}, .*got 0\n.*a\\.bench\\.ts:`));
  }

  rig.remove('bench-metrics.json');
  const { only } = await rig.report(0, ['--save-metrics']);
  assert.deepEqual(codesOf(only), ['check']);
  rig.write(counting('call < 5 ? 100 : 0'));
  assert.deepEqual(codesOf((await rig.report(0, ['--ratchet-metrics'])).only), ['check']);
});

test('the bodies of other tools are compared by the value that they drop', async (t) => {
  const sum = (step) => ({ 'lib.ts': `${WORK} export const run = () => (work(${SLOW / step}), ${step});` });
  const lead = "import { run } from './lib';";
  const rig = new WarmRig(t, {
    'a.bench.ts': `${lead} import { bench } from 'vitest';
      bench('statement', () => { run(); });
      bench('awaited', async () => { for (const _ of [1]) { const kept = await Promise.resolve(run()); } });
      bench('nothing', () => { void run(); });`,
    'b.bench.ts': `${lead} import { bench, do_not_optimize, run as start } from 'mitata';
      bench('kept alive', function* () { yield () => { do_not_optimize(run()); }; });
      await start();`,
    'c.bench.ts': `${lead} Deno.bench('marked', (b) => { b.start(); run(); b.end(); });`,
    ...sum(1),
  });
  const { benchmarks } = await rig.commit().write(sum(4)).report(0, ['--against', 'HEAD']);
  const changed = benchmarks.filter(({ warnings }) =>
    warnings.some(({ message }) => /was 1 and is now 4/.test(message)),
  );
  assert.deepEqual(
    changed.map(({ name }) => name),
    ['statement', 'awaited', 'kept alive', 'marked'],
  );
});

test('a result that is random, of the clock, of the process or huge raises nothing, and nor does a new workload', async (t) => {
  const bodies = {
    random: 'Math.random() + run()',
    id: 'randomUUID() + run()',
    clock: 'Number(process.hrtime.bigint()) + Date.now() + run()',
    process: 'process.pid + run()',
    place: '(run(), [process.cwd(), import.meta.url])',
    huge: '(huge[0] = run(), huge)',
  };
  const benches = Object.entries(bodies).map(([name, body]) => `bench('${name}', () => ${body});`);
  const lead = "import { randomUUID } from 'node:crypto'; const huge = new Float64Array(1e6);";
  const files = (size) => ({
    'a.bench.ts': benchOf([lead, ...benches].join('\n')),
    'b.bench.ts': benchOf(`bench('resized', () => (run(), ${size}));`),
    ...returning(SLOW, size),
  });
  const rig = (await savedWith(t, files(1))).write(files(2));
  const { benchmarks } = await rig.report(0, []);
  assert.deepEqual(
    benchmarks.map(({ evidence }) => evidence),
    Array(7).fill('paired'),
  );
  assert.deepEqual(benchmarks.flatMap(codesOf), []);
});

test('the result of a cold call is compared too', async (t) => {
  const rig = new WarmRig(t, { 'a.bench.ts': benchOf("bench('a', { cold: true }, run);"), ...returning(SLOW, 1) });
  const { only } = await rig.commit().write(returning(SLOW, 2)).report(0, ['--against', 'HEAD']);
  assert.deepEqual(codesOf(only), ['result-changed']);
});
