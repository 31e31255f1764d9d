import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WarmRig } from '../support/warm-rig.js';

const rigOf = (t, source, files = {}) =>
  new WarmRig(t, { 'a.bench.mjs': `import Benchmark from 'benchmark'; ${source}`, ...files });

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
