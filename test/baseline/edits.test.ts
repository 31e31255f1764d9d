import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakeRun } from '../support/fake-run.js';
import { benchOf, FAST, lib, SLOW, saved } from '../support/gate.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const RATCHET = ['--ratchet-metrics'];
const verdicts = ({ benchmarks }) => benchmarks.map(({ verdict }) => verdict);
const looping = (times) =>
  benchOf(`bench('a', () => { let sum = 0; for (let n = 0; n < ${times}; n++) sum += run(); return sum; });`);

/** For the fake sampler, a body returns its own time. */
const costing = (costNs) => ({ 'lib.ts': `export const run = () => ${costNs};` });
async function fakeSaved(t, files) {
  const rig = new FakeRig(t, { ...costing(1e6), 'z.bench.ts': benchFile("bench('z', () => 1e6);"), ...files });
  await fakeRun(rig, { save: true });
  return rig;
}

test('a lighter body does not hide slower code', async (t) => {
  const rig = await saved(t, { 'lib.ts': lib(FAST), 'a.bench.ts': looping(100) });
  const { only } = await rig.write({ 'lib.ts': lib(SLOW), 'a.bench.ts': looping(2) }).report(1, RATCHET);
  assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
});

test('a benchmark that is renamed and moved as it gets slower fails, in a filtered run too', async (t) => {
  const rig = await saved(t, { 'lib.ts': lib(FAST), 'a.bench.ts': benchOf("bench('old', run);") });
  rig.remove('a.bench.ts');
  rig.write({ 'lib.ts': lib(SLOW), 'bench/b.bench.ts': benchOf("bench('new', run);", '../lib') });
  const { benchmarks, text } = await rig.report(1, ['bench/b.bench.ts', ...RATCHET]);
  assert.deepEqual(
    benchmarks.map(({ verdict, renamedFrom }) => [verdict, renamedFrom]),
    [['regressed', 'a.bench.ts > old']],
  );
  assert.match(text, /Matched with the saved entry of a\.bench\.ts > old/);

  await rig.write({ 'lib.ts': lib(FAST) }).expect(0, RATCHET);
  assert.deepEqual(Object.keys(rig.metrics()), ['bench/b.bench.ts > new']);
});

test('a lighter helper in a bench folder does not hide slower code', async (t) => {
  const files = (times) => ({
    'bench/times.ts': `export const times = ${times};`,
    'a.bench.ts': benchOf("import { times } from './bench/times'; bench('a', () => times * run());"),
  });
  const rig = await fakeSaved(t, files(10));
  assert.deepEqual(verdicts(await fakeRun(rig.write({ ...files(1), ...costing(2e6) }))), ['regressed', 'noise']);
});

test('a folder of the sources that is named like a test folder is code', async (t) => {
  const files = (times, costNs) => ({
    'spec/cost.ts': `export const run = () => ${costNs};`,
    'lib.ts': "export { run } from './spec/cost';",
    'a.bench.ts': benchOf(`bench('a', () => ${times} * run());`),
  });
  const rig = await fakeSaved(t, files(10, 1e6));
  assert.equal((await fakeRun(rig.write(files(1, 2e6)))).outcome, 'regressed');
});

test('where the workload and the code both change, either can fail, and only faster code is an improvement', async (t) => {
  const times = (count) => ({ 'a.bench.ts': benchOf(`bench('a', () => ${count} * run());`) });
  const rig = await fakeSaved(t, times(10));
  const after = async (count, costNs) =>
    (await fakeRun(rig.write({ ...times(count), ...costing(costNs) }))).benchmarks[0];
  const heavier = await after(40, 0.5e6);
  assert.equal(heavier.verdict, 'regressed');
  assert.match(heavier.notes.join(), /saved workload.*the code is no slower/);
  assert.match((await after(40, 1e6)).notes.join(), /saved workload.*The code that it measures has not changed/);
  assert.equal((await after(2, 1.001e6)).verdict, 'noise');
  assert.equal((await after(2, 0.5e6)).changePercent.toFixed(), '-50');
});

test("where today's workload cannot run on the old code, less time is not counted, and the entry stays", async (t) => {
  const rig = await fakeSaved(t, { 'a.bench.ts': benchOf("bench('a', () => 10 * run());") });
  const before = rig.read('bench-metrics.json');
  rig.write({
    'lib.ts': 'export const go = () => 2e6;',
    'a.bench.ts': benchFile("import { go } from './lib'; bench('a', () => go());"),
  });
  const { benchmarks, compared } = await fakeRun(rig, { ratchet: true });
  assert.match(benchmarks[0].notCompared, /could hide slower code/);
  assert.deepEqual([benchmarks[0].verdict, compared], ['noise', { count: 1, of: 2 }]);
  assert.equal(rig.read('bench-metrics.json'), before);
});

test('small slowdowns add up across renames', async (t) => {
  const step = (name, costNs) => ({ ...costing(costNs), 'a.bench.ts': benchOf(`bench('${name}', run);`) });
  const rig = await fakeSaved(t, step('first', 1e6));
  assert.equal((await fakeRun(rig.write(step('second', 1.04e6)), { ratchet: true })).outcome, 'passed');
  assert.deepEqual(Object.keys(rig.metrics()), ['a.bench.ts > second', 'z.bench.ts > z']);
  assert.equal((await fakeRun(rig.write(step('third', 1.08e6)), { ratchet: true })).outcome, 'regressed');
});

test('another size in a computed name is compared on the old code, and is not taken for heavier work', async (t) => {
  const sized = (size) => ({
    'a.bench.ts': benchOf(`const size = ${size}; bench('sort ' + size, () => size * run());`),
  });
  const rig = await fakeSaved(t, sized(1));
  for (const _ of ['once', 'again'])
    assert.equal((await fakeRun(rig.write(sized(10)), { ratchet: true })).outcome, 'passed');
  assert.equal((await fakeRun(rig.write({ ...sized(100), ...costing(2e6) }))).outcome, 'regressed');
});

test('what is truly new is added, what is truly gone is removed, and a copy takes no entry', async (t) => {
  const rig = await fakeSaved(t, { 'a.bench.ts': benchOf("bench('gone', () => 2 * run()); bench('kept', run);") });
  rig.write({ 'a.bench.ts': benchOf("bench('new', () => 3 * run()); bench('kept', run); bench('copy', run);") });
  const report = await fakeRun(rig, { filters: [] });
  assert.deepEqual(verdicts(report), ['added', 'noise', 'added', 'noise', 'removed']);
  assert.deepEqual(report.compared, { count: 2, of: 4 });
});

test('a module whose place a new file has taken is still the old one on the old side', async (t) => {
  const rig = new FakeRig(t, {
    'lib/index.js': 'export const run = () => 1e6;',
    'a.bench.ts': benchOf("bench('a', run);"),
  });
  await fakeRun(rig, { save: true });
  assert.equal((await fakeRun(rig.write(costing(2e6)))).outcome, 'regressed');
});

test('a metric is followed to another file or name, but not by a computed one', async (t) => {
  const metrics = (body) => benchFile(`import { size } from './lib'; metric('kept', () => 1); ${body}`);
  const rig = await saved(t, {
    'lib.ts': 'export const size = 5;',
    'a.bench.ts': metrics("metric('old', () => size);"),
  });
  rig.write({ 'lib.ts': 'export const size = 9;' });
  await rig.write({ 'a.bench.ts': metrics("metric('new', () => size);") }).expect(1);
  await rig.write({ 'a.bench.ts': metrics("metric('size ' + size, () => size);") }).expect(0);
  await rig.write({ 'a.bench.ts': metrics(''), 'b.bench.ts': benchFile("metric('old', () => 9);") }).expect(1);
  await rig.write({ 'b.bench.ts': benchFile("metric('old', () => 5);") }).expect(0, RATCHET);
  assert.deepEqual(Object.keys(rig.metrics()), ['a.bench.ts > kept', 'b.bench.ts > old']);
});

test('a benchmark that is skipped as it is moved keeps its entry', async (t) => {
  const other = "metric('other', () => 1);";
  const rig = await saved(t, { 'lib.ts': lib(FAST), 'a.bench.ts': benchOf(`bench('a', run); ${other}`) });
  await rig
    .write({ 'a.bench.ts': benchFile(other), 'b.bench.ts': benchOf("bench.skip('a', run);") })
    .expect(0, RATCHET);
  assert.ok('a.bench.ts > a' in rig.metrics());
});

test('every report that people read says how many were compared, and names the rest', async (t) => {
  const rig = await saved(t, { 'a.bench.ts': benchFile("metric('old', () => 1);") });
  rig.write({ 'a.bench.ts': benchFile("metric('old', () => 1); metric('fresh', () => 2);") });
  const { text } = await rig.expect(0, ['--format=markdown=r.md', '--format=html=r.html']);
  assert.match(text, /not compared: It is new.* a\.bench\.ts > fresh .*compared 1 of 2/);
  assert.match(rig.read('r.md'), /compared 1 of 2.*Not compared.*fresh\*\*: It is new/s);
  assert.match(rig.read('r.html'), /Compared 1 of 2.*Not compared: It is new.*a\.bench\.ts &gt; fresh<\/ul>/s);
  assert.match((await rig.expect(0, ['--no-baseline'])).text, /compared 0 of 2: there is no baseline/);
});

test('entries that gate nothing, since their file is excluded, are named', async (t) => {
  const rig = await saved(t, {
    'a.bench.ts': benchFile("metric('a', () => 1);"),
    'b.bench.ts': benchFile("metric('b', () => 1);"),
  });
  rig.write({ '.benchrc.json': { exclude: ['b.*'] }, 'b.bench.ts': benchFile("metric('b', () => 9);") });
  assert.match((await rig.expect(0)).text, /entries of b\.bench\.ts, which .* leave out\. They were not compared/);
});

test('a bench file that moves with its data is the same code', async (t) => {
  const reads = benchFile(`import { readFileSync } from 'node:fs'; ${lib('steps')}
    const steps = Number(readFileSync(new URL('steps.txt', import.meta.url), 'utf8')); bench('a', run);`);
  const rig = await saved(t, { 'one/a.bench.ts': reads, 'one/steps.txt': `${FAST}` });
  rig.write({ 'two/a.bench.ts': reads, 'two/steps.txt': `${FAST}` }).remove('one');
  const { only } = await rig.report(0, ['--only-changed', ...RATCHET]);
  assert.deepEqual([only.evidence, only.renamedFrom], ['identical', 'one/a.bench.ts > a']);
  assert.deepEqual(Object.keys(rig.metrics()), ['two/a.bench.ts > a']);
});
