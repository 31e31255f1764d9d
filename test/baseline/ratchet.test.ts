import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { test } from 'node:test';
import { BENCH, benchFile, PLAIN_ENV, Rig, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const FILE = 'bench-metrics.json';
const RATCHET = ['--ratchet-metrics'];
const metrics = (values) => ({
  'a.bench.ts': benchFile(
    Object.entries(values)
      .map(([name, value]) => `metric(${JSON.stringify(name)}, () => ${value});`)
      .join('\n'),
  ),
});
const valuesOf = (rig, file = FILE) =>
  Object.fromEntries(
    Object.entries(rig.metrics(file)).map(([id, { value }]) => [id.replace('a.bench.ts > ', ''), value]),
  );

async function saved(t, values) {
  const rig = new FakeRig(t, metrics(values));
  await rig.expect(0, RATCHET);
  return rig;
}

test('a pass writes what is added or improved and drops what is gone', async (t) => {
  const rig = await saved(t, { same: 100, better: 100, gone: 100 });
  const { benchmarks } = await rig.write(metrics({ same: 100, better: 50, new: 7 })).report(0, RATCHET);
  assert.deepEqual(
    benchmarks.map(({ verdict }) => verdict),
    ['noise', 'improved', 'added', 'removed'],
  );
  assert.deepEqual(valuesOf(rig), { better: 50, new: 7, same: 100 });
});

test('a regression leaves every byte, and its message holds a command that accepts it alone', async (t) => {
  const rig = await saved(t, { "it's": 100, "it's more": 100, better: 100 });
  const before = rig.read(FILE);
  const { stdout } = await rig.write(metrics({ "it's": 150, "it's more": 200, better: 1 })).expect(1, RATCHET);
  assert.equal(rig.read(FILE), before);
  assert.match(stdout, /regressed: a\.bench\.ts > it's\n {2}\+50\.0%, 100 -> 150/);
  execSync(/npx bench (.*)/.exec(stdout)[0].replace('npx bench', `"${process.execPath}" "${BENCH}"`), {
    cwd: rig.root,
    env: PLAIN_ENV,
    stdio: 'pipe',
  });
  assert.deepEqual(valuesOf(rig), { better: 100, "it's": 150, "it's more": 100 });
});

test('the plain run gates and writes nothing; --no-baseline and --save-metrics never gate', async (t) => {
  const rig = await saved(t, { a: 100 });
  await rig.write(metrics({ a: 50 })).expect(0);
  await rig.write(metrics({ a: 200 })).expect(1);
  assert.equal((await rig.report(0, ['--no-baseline'])).only.verdict, undefined);
  await rig.expect(0, ['--save-metrics=other/m.json']);
  await rig.expect(0, ['--baseline', 'other/m.json']);
  assert.deepEqual([valuesOf(rig), valuesOf(rig, 'other/m.json')], [{ a: 100 }, { a: 200 }]);
});

test('runs that are each 3% slower fail once they add up', async (t) => {
  const rig = await saved(t, { a: 100 });
  await rig.write(metrics({ a: 103 })).expect(0, [...RATCHET, '--ratchet-noise-percent=5']);
  await rig.write(metrics({ a: 106.09 })).expect(1, [...RATCHET, '--ratchet-noise-percent=5']);
});

test('one freak reading neither moves the baseline nor fails', async (t) => {
  const rig = await saved(t, { a: 100 });
  for (const freak of [10, 1000]) {
    const read = `fs.existsSync('seen${freak}') ? 100 : (fs.writeFileSync('seen${freak}', ''), ${freak})`;
    await rig
      .write({ 'a.bench.ts': benchFile(`import fs from 'node:fs'; metric('a', () => ${read});`) })
      .expect(0, RATCHET);
    assert.deepEqual(valuesOf(rig), { a: 100 });
  }
});

test('entries that were filtered out, skipped, failed or excluded are kept', async (t) => {
  const rig = await saved(t, { a: 1, b: 2, c: 3 });
  await rig.write(metrics({ a: 0 })).expect(0, ['> a', ...RATCHET]);
  rig.write({
    'a.bench.ts': benchFile("metric('a', () => 9); bench.skip('b', () => 1); metric('c', () => { throw 1; });"),
  });
  await rig.expect(2, ['--save-metrics']);
  await rig
    .write({ 'a.bench.ts': 'syntax error', 'z.bench.ts': benchFile("metric('z', () => 5);") })
    .expect(2, ['--save-metrics']);
  await rig.write({ '.benchrc.json': { exclude: ['a.*'] } }).expect(0, RATCHET);
  assert.deepEqual(valuesOf(rig), { a: 9, b: 2, c: 3, 'z.bench.ts > z': 5 });
});

test('a failure wins over a regression', async (t) => {
  const rig = await saved(t, { a: 1, b: 1 });
  assert.equal((await rig.write(metrics({ a: 2, b: 'NaN' })).report(2)).of('a').verdict, 'regressed');
});

test('a complete run that matches nothing of the baseline does not pass', async (t) => {
  const rig = await saved(t, { a: 1 });
  assert.match((await rig.write(metrics({ renamed: 1 })).expect(2, RATCHET)).text, /nothing would be compared/);
  assert.deepEqual(valuesOf(rig), { a: 1 });
});

test('a flat file gates by bare names, and takes ids when it is first written', async (t) => {
  const flat = '{ "speed": { "value": 1000, "noise": -10 }, "size": { "value": 5, "noise": 1 } }';
  const rig = new FakeRig(t, { ...metrics({ speed: 500, size: 5 }), [FILE]: flat });
  await rig.expect(1, RATCHET);
  await rig.write(metrics({ speed: 1005, size: 5 })).expect(0, RATCHET);
  assert.equal(rig.read(FILE), flat);
  await rig.write(metrics({ speed: 2000, size: 6 })).expect(0, RATCHET);
  assert.deepEqual(valuesOf(rig), { size: 5, speed: 2000 });
  await rig.write(metrics({ speed: 1000, size: 5 })).expect(1);
});

test('a damaged file is never overwritten', async (t) => {
  for (const text of ['', '<<<<<<< HEAD\n', '{ "version": 9, "metrics": {} }']) {
    const rig = new FakeRig(t, { ...metrics({ a: 1 }), [FILE]: text });
    for (const flag of ['--save-metrics', '--ratchet-metrics']) await rig.expect(2, [flag]);
    assert.equal(rig.read(FILE), text);
  }
});

test('a saved time of 0, or another unit, is a failure that names the entry', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(
      "bench('time', () => 1); metric('size', { unit: 'kB' }, () => 1); metric('count', () => 0);",
    ),
    [FILE]: { time: { value: 0 }, size: { value: 1000, unit: 'B' }, count: { value: 0 } },
  });
  const { of } = await rig.report(2);
  assert.match(of('time').error, /must be above 0/);
  assert.match(of('size').error, /saved unit is "B"/);
  assert.equal(of('count').verdict, 'noise');
});

test('times are gated by numbers under --no-paired and with snapshots off', async (t) => {
  const source = (steps) => ({ 'a.bench.ts': benchFile(`${WORK} bench('a', () => work(${steps}));`) });
  const rig = new FakeRig(t, { ...source(1000), '.benchrc.json': { snapshots: false, noisePercent: '50%' } });
  await rig.expect(0, ['--save-metrics']);
  assert.equal(rig.has('bench-metrics.snapshots'), false);
  const { only } = await rig.write(source(20_000)).report(1, ['--no-paired']);
  assert.deepEqual([only.verdict, only.evidence], ['regressed', 'numbers']);
});

test('runs that write one file at once lose no entry', async (t) => {
  const names = ['a', 'b', 'c', 'd'];
  const rig = new Rig(t, metrics(Object.fromEntries(names.map((name) => [name, 1]))));
  await Promise.all(names.map((name) => rig.expect(0, [`a.bench.ts > ${name}`, ...RATCHET])));
  assert.deepEqual(Object.keys(valuesOf(rig)), names);
});
