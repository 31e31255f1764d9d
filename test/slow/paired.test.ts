import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { stored } from '../support/stored.js';
import { FakeRig, WarmRig } from '../support/warm-rig.js';

const FILE = 'bench-metrics.json';
const ID = 'a.bench.ts > a';
const lib = (steps, extra = '') => ({
  'lib.ts': `${WORK}\n${extra}\nexport const run = () => work(${steps}) !== 12345;\n`,
});
const BENCH_FILE = { 'a.bench.ts': benchFile("import { run } from './lib';\nbench('a', run);\n") };

// A wide tolerance, so that no verdict here rests on fine timing.
async function saved(t, files = lib(2000), Kind = FakeRig) {
  const rig = new Kind(t, { '.benchrc.json': { noisePercent: 60 }, ...BENCH_FILE, ...files });
  return Object.assign(rig, { first: await rig.expect(0, ['--save-metrics']) });
}

test('the ratchet measures the snapshot beside new code, and moves it only with its entry', async (t) => {
  const rig = await saved(t, lib(2000), WarmRig);
  assert.match(rig.first.text, /Commit bench-metrics\.snapshots\/ too/);
  const [before, snapshots] = [rig.read(FILE), rig.snapshots()];
  assert.ok(!Object.values(stored(rig)).join().includes(rig.root) && !before.includes(rig.root));

  const same = await rig.write(lib(2001)).report(0, ['--ratchet-metrics']);
  assert.deepEqual([same.only.verdict, same.only.evidence], ['noise', 'paired']);
  const slower = await rig.write(lib(20_000)).report(1, ['--ratchet-metrics']);
  assert.ok(slower.only.changePercent > 300 && slower.only.intervalPercent[0] < slower.only.changePercent);
  assert.doesNotMatch(slower.text, /bench file itself/);
  assert.deepEqual([rig.read(FILE), rig.snapshots()], [before, snapshots]);

  const faster = await rig.write(lib(100)).report(0, ['--ratchet-metrics']);
  assert.equal(faster.only.verdict, 'improved');
  assert.deepEqual(rig.snapshots(), [`${rig.metrics()[ID].snapshot}.txt`]);
  assert.notDeepEqual(rig.snapshots(), snapshots);
});

test('a moved project, CRLF and a new comment are the same code, which --only-changed skips', async (t) => {
  const rig = await saved(t);
  const moved = new FakeRig(t, {}, 'else [where] é');
  cpSync(rig.root, moved.root, { recursive: true });
  const texts = Object.keys(stored(rig)).map((path) => `bench-metrics.snapshots/${path}`);
  for (const file of ['lib.ts', 'a.bench.ts', FILE, ...texts]) {
    moved.write({
      [file]: (file.endsWith('.ts') ? '// A comment\n' : '').concat(rig.read(file)).replaceAll('\n', '\r\n'),
    });
  }
  const { only } = await moved.report(0, ['--only-changed']);
  assert.deepEqual([only.status, only.evidence], ['skipped', 'identical']);
});

test('a snapshot that cannot be used falls back to numbers, with the reason', async (t) => {
  const rig = await saved(t, { ...lib(2000, "require('node:fs').readFileSync('data');"), data: '' });
  const entry = rig.metrics()[ID];
  const snapshot = `bench-metrics.snapshots/${entry.snapshot}.txt`;
  const reason = async (changes) => {
    const { only } = await rig.write({ [FILE]: { version: 1, metrics: { [ID]: { ...entry, ...changes } } } }).report(1);
    assert.equal(only.evidence, 'numbers');
    return only.notes.join() + only.warnings.map(({ message }) => message);
  };
  assert.match(await reason({ value: entry.value / 20, machine: 'other' }), /edited by hand.*another kind of machine/);
  rig.write(lib(40_000)).remove('data');
  assert.match(await reason({}), /no longer runs \(Error: ENOENT/);
  rig.write({ [snapshot]: `${rig.read(snapshot)}require('node:fs').writeFileSync('ran', '');` });
  assert.match(await reason({}), /damaged/);
  assert.equal(rig.has('ran'), false);
});

test('a slower dependency is caught, and a changed bench file is mentioned', async (t) => {
  const dependency = (steps) => ({ 'node_modules/dep/index.js': `${WORK} exports.run = () => work(${steps});` });
  const rig = await saved(t, { ...dependency(2000), 'lib.ts': "export { run } from 'dep';" });
  const { only, text } = await rig
    .write({ ...dependency(20_000), 'a.bench.ts': `${rig.read('a.bench.ts')}// edited` })
    .report(1);
  assert.equal(only.evidence, 'paired');
  assert.match(text, /bench file itself has changed/);
});

test('a data file or an external package that got slower is caught and named', async (t) => {
  const external = (version) => ({
    'node_modules/dep/package.json': { version },
    'node_modules/dep/index.js': 'exports.one = 1;',
  });
  const reads =
    "import { one } from 'dep'; import { readFileSync } from 'node:fs'; const steps = one * readFileSync('steps.txt', 'utf8');";
  const rig = await saved(t, {
    ...lib('steps', reads),
    ...external('1.0.0'),
    'steps.txt': '2000',
    '.benchrc.json': { external: ['dep'] },
  });
  const { text } = await rig.write({ 'steps.txt': '30000', ...external('2.0.0') }).expect(1, ['--only-changed']);
  assert.match(text, /changed since the entry was saved.*package dep \(1\.0\.0 to 2\.0\.0\), steps\.txt/);
});

test('the same code far slower fails on the same kind of machine, and is only mentioned on another', async (t) => {
  const rig = await saved(t, lib('steps', 'const steps = Number(process.env.STEPS ?? 2000);'));
  const slow = { env: { STEPS: '40000' } };
  assert.match(
    (await rig.expect(1, [], slow)).text,
    /slower for a reason outside the bundled code.*environment variable/,
  );
  rig.write({ [FILE]: rig.read(FILE).replace(/"machine": "[^"]*"/, '"machine": "a faster one"') });
  assert.doesNotMatch((await rig.expect(0, [], slow)).text, /old code changed by/);
  assert.match((await rig.expect(0, ['--verbose'], slow)).text, /the time of the old code changed by \+\d+%/);
});

test('a benchmark that holds a port is measured one side at a time, with no setting', async (t) => {
  const probe = createServer();
  await new Promise((resolve) => probe.listen(0, '127.0.0.1', resolve));
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const holds = `import { createServer } from 'node:net'; await new Promise((ok) => createServer().listen(${port}, '127.0.0.1', ok));`;
  const rig = await saved(t, lib(2000, holds));
  const { only } = await rig.write(lib(60_000, holds)).report(1);
  assert.deepEqual([only.evidence, only.pairing], ['paired', 'apart']);
});

test('a benchmark that waits on a worker is not pinned', async (t) => {
  const source = (edition) => ({
    'lib.ts': `import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      const worker = new Worker("const { parentPort: p } = require('node:worker_threads'); p.on('message', () => setTimeout(() => p.postMessage(1), 1));", { eval: true });
      export const run = () => (worker.postMessage(${edition}), once(worker, 'message'));`,
  });
  const rig = await saved(t, source(1), WarmRig);
  assert.equal((await rig.write(source(2)).report(0, ['--ratchet-noise-percent=1000'])).only.pairing, 'unpinned');
});

test('--strict takes more pairs before it passes', async (t) => {
  const rig = (await saved(t)).write(lib(2001));
  assert.equal((await rig.report(0, ['--strict'])).only.pairs, 8);
});

test('work that has vanished is inconclusive, is not written, and fails under --strict', async (t) => {
  const rig = await saved(t);
  const before = rig.read(FILE);
  assert.equal(
    (await rig.write({ 'lib.ts': 'export const run = () => {};' }).report(0, ['--ratchet-metrics'])).only.verdict,
    'inconclusive',
  );
  assert.equal(rig.read(FILE), before);
  await rig.expect(3, ['--strict']);
});
