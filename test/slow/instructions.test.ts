import assert from 'node:assert/strict';
import { test } from 'node:test';
import { costOf, costs, lib, using } from '../support/against.js';
import { needs } from '../support/needs.js';
import { benchFile, Rig, WORK } from '../support/rig.js';

const options = needs('valgrind');
const COUNT = '--instructions';

function assertNear(found, expected, share) {
  assert.ok(Math.abs(found / expected - 1) <= share, `${found} is not within ${100 * share}% of ${expected}`);
}

test('warm code is counted, repeats, and fails at 2% more work', options, async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(10_000) });
  const saved = (await rig.report(0, [COUNT, '--save-metrics'])).only;
  // The interpreter takes over a hundred instructions for a step.
  assert.ok(saved.value > 30_000 && saved.value < 200_000, `${saved.value}`);

  rig.write({ 'lib.ts': lib(10_200) });
  const formats = ['libtest', 'bencher', 'markdown', 'csv', 'html', 'junit'];
  const { only } = await rig.report(1, [COUNT, ...formats.map((name) => `--format=${name}=${name}.out`)]);
  const { perCall, baselinePerCall, changePercent } = only.instructions;
  assertNear(baselinePerCall, saved.instructions.perCall, 0.001);
  assertNear(changePercent, 2, 0.05);
  assert.equal(only.accept, "npx bench 'a.bench.ts > a' --save-metrics --instructions");
  for (const name of formats) assert.match(rig.read(`${name}.out`), /instructions/, name);
  for (const name of formats) assert.ok(rig.read(`${name}.out`).includes(`${perCall}`), name);
});

test('setup, fresh and what a body leaves unmarked are not counted, and a wait is told', options, async (t) => {
  const rig = new Rig(t, {
    'a.bench.ts': benchFile(`${WORK}
      bench('plain', () => work(20_000));
      bench('fresh', { setup: () => work(1e6), fresh: () => [work(100_000)] }, () => work(20_000));
      bench('waits', { fasterThan: 'plain' }, () => new Promise((done) => setTimeout(done, 5)));`),
    'b.bench.ts': `${WORK} Deno.bench('marked', (b) => { globalThis.a = work(100_000); b.start(); globalThis.b = work(20_000); b.end(); });`,
  });
  const { of } = await rig.report(0, [COUNT]);
  // A function that is called from two places can get other code, with an instruction more or less in its loop.
  for (const name of ['fresh', 'marked']) assertNear(of(name).value, of('plain').value, 0.25);
  const codesOf = (name) => of(name).warnings.map(({ code }) => code);
  assert.deepEqual([codesOf('plain'), codesOf('waits')], [[], ['waits']]);
  assert.equal(of('waits').fasterThan[0].verdict, 'unchecked');
});

test('counts and times keep their own entries and snapshots in one file', options, async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(30_000) });
  const file = () => JSON.parse(rig.read('bench-metrics.json'));
  await rig.expect(0, [COUNT, '--save-metrics']);
  const { instructions } = file();
  assert.match((await rig.expect(2)).text, /has counts but no times/);

  await rig.write({ 'lib.ts': lib(2000) }).expect(0, ['--ratchet-metrics']);
  const { metrics } = file();
  assert.deepEqual([file().instructions, rig.snapshots().length], [instructions, 2]);

  const { only } = await rig.write({ 'lib.ts': lib(20_000) }).report(0, [COUNT, '--ratchet-metrics']);
  assert.deepEqual([only.verdict, only.evidence], ['improved', 'counted']);
  assert.equal(file().instructions['a.bench.ts > a'].value, only.value);
  assert.deepEqual([file().metrics, rig.snapshots().length], [metrics, 2]);
});

test('shards of a counting run are merged into the counts, and never with shards of times', options, async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': costOf('./lib'), 'b.bench.ts': costOf('./lib'), 'lib.ts': costs(5) });
  await rig.expect(0, ['--save-metrics']);
  assert.match((await rig.expect(2, [COUNT])).text, /has no counts.* --instructions --save-metrics adds them/);
  rig.write({ 'lib.ts': costs(7) });
  for (const part of [1, 2]) await rig.expect(0, [COUNT, '--shard', `${part}/2`, `--format=json=${part}.json`]);
  await rig.expect(0, ['merge', '1.json', '2.json', '--ratchet-metrics']);
  const { instructions, metrics } = JSON.parse(rig.read('bench-metrics.json'));
  const valuesOf = (entries) => Object.values(entries).map(({ value }) => value);
  assert.deepEqual(
    [valuesOf(instructions), valuesOf(metrics)],
    [
      [7, 7],
      [5, 5],
    ],
  );

  await rig.expect(0, ['--no-baseline', '--shard', '2/2', '--format=json=2.json']);
  assert.match((await rig.expect(2, ['merge', '1.json', '2.json'])).text, /not both run with --instructions/);
});

test('stored counts open with their snapshot, and are kept by a run that saves times', options, async (t) => {
  const rig = Rig.from(t, 'formats/2-counts');
  const countsOf = () => JSON.parse(rig.read('bench-metrics.json')).instructions;
  const stored = countsOf();
  await rig.expect(0, ['--save-metrics']);
  assert.deepEqual(countsOf(), stored);
  assert.equal((await rig.report(0, [COUNT, '--only-changed'])).only.evidence, 'identical');
});

test('without valgrind it is exit 2, with what to install', async (t) => {
  const rig = new Rig(t, { 'a.bench.ts': costOf('./lib'), 'lib.ts': costs(5) });
  assert.match(
    (await rig.expect(2, [COUNT], { env: { PATH: rig.root } })).text,
    /needs valgrind.*(apt-get install|container)/,
  );
});
