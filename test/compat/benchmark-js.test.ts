import assert from 'node:assert/strict';
import { test } from 'node:test';
import { about, install, runReally, takeLog } from '../support/real-tool.js';
import { Rig } from '../support/rig.js';

const rigOf = (t, source, files = {}) =>
  new Rig(t, { 'a.bench.mjs': `import Benchmark from 'benchmark'; ${source}`, ...files });
/** Each line with the one that follows it, the first coming after the last. */
const stepsOf = (lines) => [...new Set(lines.map((line, index) => `${line}, ${lines[index + 1] ?? lines[0]}`))];

test('a file has the names, hooks and events that benchmark.js gives it', async (t) => {
  const rig = install(install(Rig.from(t, 'benchmark-js'), 'benchmark'), 'lodash');
  const real = runReally(rig, 'forms.bench.cjs');
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(
    report.benchmarks.map(({ name }) => name),
    real.names,
  );
  assert.ok(report.of('first > shared') && report.of('later > deferred'));
  assert.doesNotMatch(report.stderr, /NaN|ran |Fastest/);
  const log = takeLog(rig);
  for (const name of ['shared', 'text', 'deferred']) {
    // The number of cycles differs.
    assert.deepEqual(stepsOf(about(name, log)), stepsOf(about(name, real.log)));
  }
  const events = about('event', real.log);
  assert.deepEqual(about('event', log).slice(0, events.length), events);
});

test('setup makes what one cycle uses up, and is not timed', async (t) => {
  const { only } = await rigOf(
    t,
    `new Benchmark('a', function () { if (left-- === 0) throw new Error('used up'); }, {
      setup() { var left = this.count; for (const end = performance.now() + 1; performance.now() < end; ); },
    }).run();`,
  ).report(0);
  assert.ok(only.value < 1000, String(only.value));
});

test("hooks may use the file's variables, and a synchronous suite cleans up after the measurement", async (t) => {
  const rig = rigOf(
    t,
    `import fs from 'node:fs';
    let list;
    const make = () => [1];
    new Benchmark.Suite()
      .add('a', () => list.at(0) + fs.readFileSync('open'), { setup() { const made = make(); list = made; } })
      .on('start', () => fs.writeFileSync('open', '', { flag: 'wx' }))
      .on('complete', () => fs.rmSync('open'))
      .run();`,
  );
  await rig.expect(0, ['--test']);
  assert.equal(rig.has('open'), false);
});

test('suites that run side by side keep their namesakes apart, and a body that throws fails alone', async (t) => {
  const { benchmarks } = await rigOf(
    t,
    `const fails = (message) => ({ defer: true, async fn() { throw new Error(message); } });
    new Benchmark.Suite().add('b', () => 1).add('a', fails('later')).run({ async: true });
    new Benchmark.Suite().add('a', fails('sooner')).run();`,
  ).report(2, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ id, error }) => [id.split(' > ')[1], error?.match(/sooner|later/)[0]]),
    [
      ['b', undefined],
      ['a', 'sooner'],
      ['a (2)', 'later'],
    ],
  );
});

test("a workspace named benchmark is the project's own code", async (t) => {
  const rig = rigOf(t, "import { Bench } from 'tinybench'; await new Bench().add(Benchmark, () => 1).run();", {
    'packages/own/package.json': { name: 'benchmark', type: 'module' },
    'packages/own/index.js': "export default 'ours';",
  }).link('node_modules/benchmark', 'packages/own');
  assert.match((await rig.expect(0, ['--list'])).stdout, /> ours/);
});
