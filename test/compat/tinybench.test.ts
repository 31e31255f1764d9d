import assert from 'node:assert/strict';
import { test } from 'node:test';
import { about, install, runReally, takeLog } from '../support/real-tool.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const rigOf = (t, source, files = {}) =>
  new FakeRig(t, { 'a.bench.mjs': `import { Bench } from 'tinybench'; import fs from 'node:fs'; ${source}`, ...files });
const ids = ({ benchmarks }) => benchmarks.map(({ id }) => id.replace(/^.*? > /, ''));

for (const [version, env] of [['2'], ['2', { WARM_UP: '1' }], ['6']] as const) {
  test(`a file has the names, hooks and events that tinybench ${version} gives it${env ? ' with warmup()' : ''}`, async (t) => {
    const rig = install(FakeRig.from(t, 'tinybench'), 'tinybench', `tinybench-${version}`);
    const real = runReally(rig, 'hooks.bench.mjs', env);
    const report = await rig.report(0, ['--test'], { env });
    assert.deepEqual(
      report.benchmarks.map(({ name }) => name),
      real.names,
    );
    assert.doesNotMatch(report.stderr, /NaN|ran |Task name/i);
    const log = takeLog(rig);
    for (const name of real.names) assert.deepEqual(about(name, log), about(name, real.log));
    const events = about('event', real.log);
    assert.deepEqual(about('event', log).slice(0, events.length), events);
  });
}

test('every export of tinybench can be imported', async (t) => {
  const names = new Set([...Object.keys(await import('tinybench-2')), ...Object.keys(await import('tinybench-6'))]);
  const check = `for (const name of ${JSON.stringify([...names])}) if (!all[name]) throw new Error(name);`;
  const source = `import * as all from 'tinybench'; ${check} await new Bench().add('a', () => 1).run();`;
  await rigOf(t, source).expect(0, ['--list']);
});

test('each benchmark sees the state of its own run, awaited or synchronous', async (t) => {
  const rig = rigOf(
    t,
    `let size;
    const sized = (expected) => new Bench().add('a', () => { if (size !== expected) throw new Error('size ' + size); });
    const [one, two, three] = [1, 2, 3].map(sized);
    size = 1; await one.run(); size = 2; two.runSync(); size = 3; three.run().then(() => { size = 4; });`,
  );
  assert.deepEqual(ids(await rig.report(0, ['--test'])), ['a', 'a (2)', 'a (3)']);
});

test('reporting code shows and writes no figure, and the next suite still runs', async (t) => {
  const rig = rigOf(
    t,
    `const first = new Bench({ name: 'first' }).add('a', () => 1);
    first.addEventListener('cycle', ({ task }) => console.log('figure', task.result.latency.mean));
    const [{ result }] = await first.run();
    const rows = [{ figure: Math.round(result.throughput.mean) }];
    console.table(rows);
    console.log(rows);
    await fs.promises.writeFile('results.json', JSON.stringify(rows));
    if (!(result.throughput.mean > 1)) process.exit(1);
    console.log('between the suites');
    fs.writeFileSync('input.txt', 'text');
    await new Bench({ name: 'second' }).add('b', () => fs.readFileSync('input.txt')).run();
    process.exit(0);`,
    { 'results.json': 'as it was' },
  );
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(ids(report), ['first > a', 'second > b']);
  assert.doesNotMatch(report.stderr, /figure/);
  assert.equal(report.stderr.split('between the suites').length, 2);
  assert.equal(rig.read('results.json'), 'as it was');
});

test('a script that fails on a figure is warned about, and one that fails otherwise fails', async (t) => {
  const start = "const [task] = await new Bench().add('a', () => 1).run();";
  const { text } = await rigOf(t, `${start} if (!(task.result.hz > 1)) throw new Error('slow');`).expect(0, ['--test']);
  assert.match(text, /any benchmark after that is missing\. A bench file gets NaN .* The error: Error: slow/);
  assert.match((await rigOf(t, `${start} throw new Error('broken');`).expect(2, ['--list'])).text, /broken/);
});

test('a slowdown fails against a saved baseline, whose side has the same version of tinybench', async (t) => {
  const lib = (steps) => ({ 'lib.mjs': `${WORK} export const run = () => work(${steps});` });
  const setup = "(_, mode) => { if (mode !== 'run') throw new Error('tinybench 2 does not warm up'); }";
  const source = `import { run } from './lib.mjs'; await new Bench({ setup: ${setup} }).add('a', run).run();`;
  const rig = install(rigOf(t, source, lib(1000)), 'tinybench', 'tinybench-2');
  await rig.expect(0, ['--save-metrics', 'bench-metrics.json']);
  const { only } = await rig.write(lib(8000)).report(1, ['--ratchet-metrics', 'bench-metrics.json']);
  assert.equal(only.evidence, 'paired');
});

test('the duration that a task returns is its value', async (t) => {
  const { only } = await rigOf(t, "await new Bench().add('a', () => ({ overriddenDuration: 2 })).run();").report(0);
  assert.ok(Math.abs(only.value - 2e6) < 1e4, String(only.value));
});

test('a bench file that uses tinybench as a library gets the real one', async (t) => {
  const source = `import { Bench } from 'tinybench';
    metric('runs', async () => (await new Bench({ time: 0, iterations: 7 }).add('a', () => 1).run())[0].runs);`;
  const rig = install(new FakeRig(t, { 'a.bench.mjs': benchFile(source) }), 'tinybench', 'tinybench-2');
  assert.equal((await rig.report(0)).only.value, 7);
});
