import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, costOf, costs, IGNORE, lib, using } from '../support/against.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const reading = (body) =>
  benchFile(`import fs from 'node:fs'; import { cost } from '../lib.js'; metric('cost', () => cost * ${body});`);

test('a new helper and new data are laid on the old code', async (t) => {
  const rig = new FakeRig(t, { 'lib.js': costs(1) }).commit().write({
    'lib.js': costs(3),
    'bench/a.bench.ts': `import n from './helper'; ${reading("n * fs.readFileSync('sample.txt').length")}`,
    'bench/helper.ts': 'export default 2;',
    'sample.txt': 'xx',
  });
  assert.equal((await rig.report(1, AGAINST)).only.changePercent, 200);
});

test('a new bench folder brings its own settings and packages', async (t) => {
  const rig = new FakeRig(t, { ...IGNORE, 'lib.js': costs(1) }).commit().write({
    'lib.js': costs(3),
    'bench/a.bench.ts': `import 'samples'; ${costOf('~/lib.js')}`,
    'bench/tsconfig.json': { compilerOptions: { paths: { '~/*': ['../*'] } } },
    'bench/node_modules/samples/index.js': '',
  });
  await rig.expect(1, AGAINST);
});

test('lighter data in a bench folder does not hide a slowdown', async (t) => {
  const rig = new FakeRig(t, {
    'lib.js': costs(1),
    'bench/a.bench.ts': reading(
      "fs.readdirSync('bench/data').map((f) => fs.readFileSync('bench/data/' + f)).join('').length",
    ),
    'bench/data/a': 'xxxx',
    'bench/data/b': 'xxxx',
  });
  rig
    .commit()
    .write({ 'lib.js': costs(3), 'bench/data/a': 'x' })
    .remove('bench/data/b');
  const { only, notes } = await rig.report(1, AGAINST);
  assert.equal(only.changePercent, 200);
  assert.match(notes.join(), /workload has changed \(bench\/data\/a\)/);
});

test("where the old code cannot read today's data, the revision's own is used", async (t) => {
  const parser = (format, n) => `export const parse = (text) => text === '${format}' ? ${n} : missing();`;
  const rig = new FakeRig(t, {
    'lib.js': parser('old', 1),
    'bench/data': 'old',
    'bench/a.bench.ts': benchFile(
      "import fs from 'node:fs'; import { parse } from '../lib.js'; metric('cost', () => parse(fs.readFileSync('bench/data', 'utf8')));",
    ),
  });
  const { only } = await rig
    .commit()
    .write({ 'lib.js': parser('new', 3), 'bench/data': 'new' })
    .report(1, AGAINST);
  assert.match(only.notes.join(), /the old code ran with its own/);
});

test('what the measured code imports is code, whatever its folder is called', async (t) => {
  const files = { 'src/index.js': "export * from './spec/rules.js';", 'src/spec/rules.js': costs(1) };
  const rig = new FakeRig(t, { ...files, 'a.bench.ts': costOf('./src/index.js') }).commit();
  await rig.write({ 'src/spec/rules.js': costs(3) }).expect(1, AGAINST);
});

test('a benchmark of new code is added', async (t) => {
  const rig = new FakeRig(t).commit().write({ 'lib.js': costs(1), 'bench/a.bench.ts': costOf('../lib.js') });
  assert.equal((await rig.report(0, AGAINST)).only.verdict, 'added');
});

test('a committed link does not take the workload into the working tree', async (t) => {
  const rig = new FakeRig(t, { 'kept/helper.js': costs(1) }).link('bench', 'kept').commit();
  rig.remove('bench');
  await rig.write({ 'bench/helper.js': costs(3), 'a.bench.ts': costOf('./bench/helper.js') }).run(AGAINST);
  assert.equal(rig.read('kept/helper.js'), costs(1));
});

test('ignored data is lent to the old side', async (t) => {
  const source = (n) => `import local from './local.json'; ${costs(`${n} * local.size`)}`;
  const rig = new FakeRig(t, { '.gitignore': 'local.json', 'local.json': { size: 2 }, 'lib.js': source(1) });
  rig.write({ 'a.bench.ts': costOf('./lib.js') }).commit();
  const { only, notes } = await rig.write({ 'lib.js': source(3) }).report(1, AGAINST);
  assert.deepEqual([only.changePercent, notes], [200, []]);
});

test('ignored code is lent, said to be shared, and never called unchanged', async (t) => {
  const rig = new FakeRig(t, { '.gitignore': 'made.js', 'made.js': lib(10), 'lib.js': "export * from './made.js';" });
  rig.write({ 'a.bench.ts': using('./lib.js') }).commit();
  const { compared, only } = await rig.report(2, [...AGAINST, '--only-changed']);
  assert.deepEqual(compared, { count: 0, of: 1 });
  assert.match(only.notCompared, /Both sides share the working folder's made\.js/);
});

test("a change in what a worker's script imports is not the same code", async (t) => {
  const rig = new FakeRig(t, {
    ...IGNORE,
    'lib.mjs': lib(10),
    'worker.mjs':
      "import { run } from './lib.mjs'; import { parentPort } from 'node:worker_threads'; parentPort.on('message', () => parentPort.postMessage(run()));",
    'a.bench.ts': benchFile(`import { Worker } from 'node:worker_threads'; import { once } from 'node:events';
      bench('a', { setup: () => new Worker('./worker.mjs'), teardown: (worker) => worker.terminate() },
        (worker) => { worker.postMessage(0); return once(worker, 'message'); });`),
  }).commit();
  assert.equal((await rig.report(0, [...AGAINST, '--only-changed'])).only.reason, 'unchanged');
  await rig.write({ 'lib.mjs': lib(2_000_000) }).expect(1, [...AGAINST, '--only-changed']);
});

for (const external of [[], ['dep']]) {
  test(`a workspace that ${external.length ? 'an external' : 'a bundled'} package imports is the revision's`, async (t) => {
    const rig = new FakeRig(t, {
      ...IGNORE,
      '.benchrc.json': { external },
      'node_modules/dep/index.mjs': "export * from 'core';",
      'node_modules/dep/package.json': { main: 'index.mjs' },
      'core/package.json': { main: 'index.mjs' },
      'core/index.mjs': costs(1),
      'a.bench.ts': costOf('dep'),
    });
    await rig
      .link('node_modules/core', 'core')
      .commit()
      .write({ 'core/index.mjs': costs(3) })
      .expect(1, AGAINST);
  });
}
