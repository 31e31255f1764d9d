// The main job on Windows Node. scripts/wine.sh sets Wine up and runs this file, itself under Linux Node.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { benchFile, PLAIN_ENV, Rig, WORK } from '../test/support/rig.js';

const { WINE_NODE, WINE_BENCH } = process.env;
const SNAPSHOTS = 'bench-metrics.snapshots';

/** Runs the command on Windows and checks its exit code. Node under Wine can print to a file, but not to a Linux pipe. */
function onWindows(rig, code, args = []) {
  const streams = ['../stdout', '../stderr'].map((file) => openSync(rig.path(file), 'w'));
  const options = { cwd: rig.root, env: PLAIN_ENV, stdio: ['ignore', ...streams], timeout: 300_000 };
  const { status } = spawnSync('wine', [WINE_NODE, `Z:${WINE_BENCH}`, ...args], options);
  for (const stream of streams) closeSync(stream);
  const [stdout, stderr] = [rig.read('../stdout'), rig.read('../stderr')];
  assert.equal(status, code, `bench ${args.join(' ')}\n${stdout}\n${stderr}`);
  return { stdout, stderr };
}

function resultsOnWindows(rig, code, args = []) {
  const { benchmarks } = JSON.parse(onWindows(rig, code, [...args, '--format', 'json']).stdout);
  return Object.fromEntries(benchmarks.map((result) => [result.name ?? result.id, result]));
}

const library = (steps) => `${WORK}\r\nexport const run = () => work(${steps});\r\n`;
const worker = (steps) => `import { parentPort } from 'node:worker_threads'; ${WORK}
  parentPort.on('message', () => parentPort.postMessage(work(${steps})));`;

const FILES = {
  'src/deep/lib.ts': library(20_000),
  'src/worker.mjs': worker(1e6),
  'node_modules/dep/package.json': { name: 'dep', version: '1.0.0', main: 'lib/index.js' },
  'node_modules/dep/lib/index.js': "exports.words = (text) => text.split(' ');",
  'bench/data/input.txt': 'some words '.repeat(500),
  'bench/plain.bench.ts': benchFile(`import { run } from '../src/deep/lib.js'; bench('plain', run);`),
  'bench/reads.bench.ts': benchFile(`import { readFileSync } from 'node:fs'; import { words } from 'dep';
    const text = readFileSync(new URL('data/input.txt', import.meta.url), 'utf8');
    bench('reads', () => words(text)); metric('length', () => text.length);`),
  'bench/worker.bench.ts': benchFile(`import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
    const setup = () => new Worker(new URL('../src/worker.mjs', import.meta.url));
    bench('worker', { setup }, (worker) => { worker.postMessage(0); return once(worker, 'message'); });`),
};
const projectOf = (t, files = FILES) => new Rig(t, files, 'a pröject');

function snapshotsOf(rig) {
  const names = readdirSync(rig.path(SNAPSHOTS), { recursive: true }).filter((name) => name.endsWith('.txt'));
  return Object.fromEntries(names.map((name) => [name, rig.read(`${SNAPSHOTS}/${name}`)]));
}

test('--list prints the ids that it prints on Linux, and takes a path with backslashes', async (t) => {
  const rig = projectOf(t);
  assert.equal(onWindows(rig, 0, ['--list']).stdout, (await rig.expect(0, ['--list'])).stdout);
  assert.equal(onWindows(rig, 0, ['--list', 'bench\\plain.bench.ts']).stdout, 'bench/plain.bench.ts > plain\n');
});

test('--test calls each body, and tells where one fails, hangs or exits', (t) => {
  const rig = projectOf(t, {
    ...FILES,
    'bench/bad.bench.ts': benchFile(`
      bench('throws', () => { throw new Error('no'); });
      bench('hangs', { timeout: 2 }, () => { for (;;); });
      bench('exits', () => process.exit(3));`),
  });
  const { plain, reads, worker, throws, hangs, exits } = resultsOnWindows(rig, 2, ['--test']);
  assert.deepEqual([plain.status, reads.status, worker.status], ['ok', 'ok', 'ok']);
  assert.match(throws.error, /Error: no\nat .*bench\/bad\.bench\.ts:2:/);
  assert.match(hangs.error, /Timed out/);
  assert.match(exits.error, /exited with code 3/);
});

test('a baseline has the bytes that it has on Linux, passes unchanged code and catches a slowdown', async (t) => {
  const [rig, linux] = [projectOf(t), projectOf(t)];
  onWindows(rig, 0, ['--save-metrics']);
  await linux.expect(0, ['--save-metrics']);
  assert.deepEqual(snapshotsOf(rig), snapshotsOf(linux));
  const recordsOf = (one) => Object.entries(one.metrics()).map(([id, { snapshot, inputs }]) => [id, snapshot, inputs]);
  assert.deepEqual(recordsOf(rig), recordsOf(linux));

  const unchanged = resultsOnWindows(linux, 0);
  for (const name of ['plain', 'reads', 'worker']) assert.equal(unchanged[name].evidence, 'identical', name);

  rig.write({ 'src/deep/lib.ts': library(30_000), 'src/worker.mjs': worker(3e6) });
  const { plain, reads, worker: threaded } = resultsOnWindows(rig, 1);
  assert.deepEqual([plain.verdict, plain.pairing], ['regressed', 'pinned'], JSON.stringify(plain));
  assert.deepEqual([threaded.verdict, threaded.evidence], ['regressed', 'paired']);
  assert.equal(reads.verdict, 'noise');
});

test('a ratchet keeps a speed-up, and then fails the old code', (t) => {
  const rig = projectOf(t);
  onWindows(rig, 0, ['plain', '--save-metrics']);
  rig.write({ 'src/deep/lib.ts': library(10_000) });
  assert.equal(resultsOnWindows(rig, 0, ['plain', '--ratchet-metrics']).plain.verdict, 'improved');
  rig.write(FILES);
  assert.equal(resultsOnWindows(rig, 1, ['plain']).plain.verdict, 'regressed');
});

test("a build, a child process and other tools' files run", (t) => {
  const rig = projectOf(t, {
    '.benchrc.json': { build: 'echo module.exports = 7;> built.cjs' },
    'job.cjs': 'console.log(7)',
    'a.bench.ts': benchFile(`import seven from './built.cjs'; import { execFileSync } from 'node:child_process';
      metric('built', () => seven); bench('child', () => execFileSync(process.execPath, ['job.cjs']));`),
    'b.bench.ts': "import { bench } from 'vitest'; bench('vitest', () => JSON.parse('[1]'));",
    'c.bench.mjs': "import { bench, run } from 'mitata'; bench('mitata', () => JSON.parse('[1]')); await run();",
  });
  const results = resultsOnWindows(rig, 0, ['--save-metrics']);
  assert.deepEqual(Object.keys(results), ['built', 'child', 'vitest', 'mitata']);
  assert.equal(results.built.value, 7);
  assert.ok(Object.values(snapshotsOf(rig)).some((text) => text.includes('console.log(7)')));
});

test('a profile names the function that takes the time', (t) => {
  assert.match(onWindows(projectOf(t), 0, ['profile', 'plain']).stdout, /work .*src\/deep\/lib\.ts/);
});
