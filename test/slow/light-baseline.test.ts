import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fakeRun } from '../support/fake-run.js';
import { benchFile } from '../support/rig.js';
import { stored, storedFormats, storedManifest } from '../support/stored.js';
import { FakeRig } from '../support/warm-rig.js';

const FOLDER = 'bench-metrics.snapshots';
const WIDE = '--ratchet-noise-percent=5000';
const numbers = (count) => [...Array(count).keys()];
const costing = (n, ns) => ({ [`src/f${n}.ts`]: `export const f${n} = () => ${ns};\n` });
const benchOf = (n) => benchFile(`import { f${n} } from './src'; bench('f${n}', f${n});\n`);

/** Three bench files, each of which imports one function of a library through its barrel. */
async function savedLibrary(t, size) {
  const rig = new FakeRig(t, {
    'src/index.ts': numbers(size)
      .map((n) => `export * from './f${n}';\n`)
      .join(''),
    ...Object.assign({}, ...numbers(size).map((n) => costing(n, 1e6))),
    ...Object.fromEntries(numbers(3).map((n) => [`${n}.bench.ts`, benchOf(n)])),
  });
  await fakeRun(rig, { save: true });
  return rig.commit();
}

function changedLines(rig) {
  rig.git('add', '-A');
  const counts = rig.git('diff', '--cached', '--numstat', '--no-renames').match(/^\d+|(?<=\t)\d+(?=\t)/gm);
  return counts.reduce((sum, count) => sum + Number(count), 0);
}

const evidenceOf = ({ benchmarks }) => benchmarks.map(({ evidence }) => evidence);

test('manifests list a library once, a one-line change is a short diff, and no part is left behind', async (t) => {
  const rig = await savedLibrary(t, 120);
  const before = stored(rig);
  const manifests = Object.entries(before).filter(([path]) => !path.startsWith('files'));
  assert.ok(manifests.flatMap(([, text]) => text.match(/\n/g)).length < 140);

  for (const [ns, how] of [
    [2e6, { save: true, filters: ['0.bench.ts'] }],
    [5e5, { ratchet: true }],
    [1e6, { save: true }],
  ] as const) {
    await fakeRun(rig.write(costing(0, ns)), how);
    assert.equal(rig.metrics()['0.bench.ts > f0'].value, ns);
    assert.ok(changedLines(rig) < 40, rig.git('diff', '--cached', '--stat'));
    rig.commit();
  }
  assert.deepEqual(stored(rig), before);
});

test('branches that accept different changes merge by keeping a line for each id and the files of both', async (t) => {
  const rig = await savedLibrary(t, 12);
  const accept = async (n, filters) => {
    rig.git('checkout', '-qb', `accepts-${n}`, 'main');
    await fakeRun(rig.write(costing(n, 2e6)), { save: true, filters });
    return rig.commit().metrics();
  };
  const theirs = await accept(0, []);
  const ours = await accept(1, ['1.bench.ts']);
  assert.throws(() => rig.git('merge', 'accepts-0'));
  const metrics = { ...theirs, '1.bench.ts > f1': ours['1.bench.ts > f1'] };
  for (const side of ['HEAD', 'MERGE_HEAD']) rig.git('checkout', side, '--', FOLDER);
  rig.write({ 'bench-metrics.json': { version: 1, metrics } });

  const report = await fakeRun(rig, { ratchet: true });
  assert.equal(report.outcome, 'passed');
  for (const evidence of evidenceOf(report)) assert.match(evidence, /paired|identical/);
  assert.equal(rig.snapshots().length, 3);
  for (const { snapshot } of Object.values(metrics)) storedManifest(rig, snapshot);
});

test('a part that is damaged or missing is named, keeps every file from removal, and is mended by a save', async (t) => {
  const rig = await savedLibrary(t, 3);
  const whole = stored(rig);
  const [part] = Object.entries(whole).find(([path, text]) => path.startsWith('parts') && text.includes('f0.ts'));
  const noteOn = async (filter) => (await fakeRun(rig, { filters: [filter] })).benchmarks[0].notes.join();

  rig.remove(`${FOLDER}/${part}`);
  assert.match(await noteOn('0.bench.ts'), /saved numbers: a part of its snapshot is missing/);
  rig.write({ [`${FOLDER}/${part}`]: whole[part].replace('f0.ts', 'f9.ts') });
  assert.match(await noteOn('0.bench.ts'), /saved numbers: a part of its snapshot is damaged/);

  await fakeRun(rig, { ratchet: true });
  assert.deepEqual(Object.keys(stored(rig)), Object.keys(whole));
  await fakeRun(rig, { save: true, filters: ['1.bench.ts'] });
  assert.deepEqual(stored(rig), whole);
});

test('format 2 stays as it is until an entry is saved, and the entries beside that one lose nothing', async (t) => {
  const rig = FakeRig.from(t, 'formats/2');
  const before = stored(rig);
  await rig.expect(0, ['a.bench.ts', 'b.bench.ts', '--ratchet-metrics', WIDE]);
  assert.deepEqual(stored(rig), before);

  await rig.expect(0, ['b.bench.ts', '--save-metrics']);
  assert.deepEqual(storedFormats(rig), [2, 3, undefined, 2, 2]);
  for (const { snapshot } of Object.values(rig.metrics())) if (snapshot) storedManifest(rig, snapshot);
});

test('a baseline of format 3 still opens, and its trees still run, with their packages, scripts and data', async (t) => {
  const rig = FakeRig.from(t, 'formats/3').commit();
  assert.deepEqual(storedFormats(rig), [3, 3, 3]);
  rig.write({ 'node_modules/dep/index.js': 'exports.twice = (run) => run() + run();' });
  assert.deepEqual(evidenceOf(await rig.report(0, [WIDE])), ['paired', 'identical', 'identical']);

  rig.write({
    'src/f7.ts': rig.read('src/f7.ts').replace('= 1000', '= 9000'),
    'late.mjs': rig.read('late.mjs').replace('= 1000', '= 9000'),
    'posts/b.txt': rig.read('posts/b.txt').repeat(9),
  });
  const report = await rig.report(1);
  assert.deepEqual(evidenceOf(report), ['paired', 'paired', 'paired']);
  assert.deepEqual([report.of('library').verdict, report.of('script').verdict], ['regressed', 'regressed']);
});

test('the shards of a release that wrote format 2 merge into a baseline that pairs', async (t) => {
  const rig = FakeRig.from(t, 'formats/2-shards');
  await rig.expect(0, ['merge', 'shard-1.json', 'shard-2.json', '--save-metrics']);
  assert.deepEqual(storedFormats(rig), [3, 3]);
  assert.deepEqual(evidenceOf(await rig.report(0, [WIDE])), ['identical', 'identical']);
});
