// Slowdowns that once passed as "same code", each against a revision and against a saved baseline.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { contentsOf } from '../support/against.js';
import { benchOf, FAST, lib, saved } from '../support/gate.js';
import { commonJs } from '../support/reach.js';
import { benchFile, WORK } from '../support/rig.js';
import { vitestRig } from '../support/vitest.js';
import { FakeRig } from '../support/warm-rig.js';

/** Less than the margin by which a saved number fails, so only a side with its own files shows it. */
const SLOWER = 1.8 * FAST;
const PLAIN = benchOf("bench('a', run);");
const costing = (steps) =>
  benchFile(`import fs from 'node:fs'; import cp from 'node:child_process'; ${WORK}
    const steps = Number(${steps}); bench('a', () => work(steps));`);
const inFolder = (rig) => ({ env: { PWD: rig.root, LIB: rig.path('w.cjs') } });

/** The files at first, and the edit that makes them slower. `null` removes a file. */
const SLOWDOWNS = {
  'code in a source folder named perf': [
    { 'a.bench.ts': benchOf("bench('a', run);", './src/perf/timer'), 'src/perf/timer.ts': lib(FAST) },
    { 'src/perf/timer.ts': lib(SLOWER) },
  ],
  'an alias that leads elsewhere': [
    {
      '.benchrc.json': { alias: { w: './fast.ts' } },
      'a.bench.ts': benchOf("bench('a', run);", 'w'),
      'fast.ts': lib(FAST),
      'slow.ts': lib(SLOWER),
    },
    { '.benchrc.json': { alias: { w: './slow.ts' } } },
  ],
  'a first define': [
    { 'a.bench.ts': PLAIN, 'lib.ts': lib(`typeof STEPS === 'number' ? STEPS : ${FAST}`) },
    { '.benchrc.json': { define: { STEPS: SLOWER } } },
  ],
  'a new flag': [
    { 'a.bench.ts': PLAIN, 'lib.ts': lib(`globalThis.gc ? ${SLOWER} : ${FAST}`) },
    { '.benchrc.json': { nodeArgs: ['--expose-gc'] } },
  ],
  'code that is required from PWD': [
    { 'a.bench.ts': benchFile("bench('a', require(process.env.PWD + '/w.cjs').run);"), 'w.cjs': commonJs(FAST) },
    { 'w.cjs': commonJs(SLOWER) },
  ],
  'code that a variable names': [
    { 'a.bench.ts': benchFile("bench('a', require(process.env.LIB).run);"), 'w.cjs': commonJs(FAST) },
    { 'w.cjs': commonJs(SLOWER) },
  ],
  'a new file in a listed folder': [
    {
      'a.bench.ts': costing(
        `${FAST} * fs.readdirSync('public', { withFileTypes: true }).filter((entry) => entry.isFile()).length`,
      ),
      'public/a': '',
      'public/b': '',
    },
    { 'public/c': '' },
  ],
  'a file that is only measured': [
    { 'a.bench.ts': costing("fs.statSync('logo').size"), logo: 'x'.repeat(FAST) },
    { logo: 'x'.repeat(SLOWER) },
  ],
  'optional data that appears': [
    { 'a.bench.ts': costing(`fs.existsSync('steps') ? fs.readFileSync('steps') : ${FAST}`) },
    { steps: `${SLOWER}` },
  ],
  'an optional module that has gone': [
    {
      'a.bench.ts': costing(`(() => { try { return require(String('./fast.cjs')); } catch { return ${SLOWER}; } })()`),
      'fast.cjs': `module.exports = ${FAST};`,
    },
    { 'fast.cjs': null },
  ],
  'an import that package.json sends elsewhere at run time': [
    {
      'a.bench.ts': benchFile("bench('a', require(String('#w')).run);"),
      'package.json': { imports: { '#w': './fast.cjs' } },
      'fast.cjs': commonJs(FAST),
      'slow.cjs': commonJs(SLOWER),
    },
    { 'package.json': { imports: { '#w': './slow.cjs' } } },
  ],
  'a source that another program reads': [
    { 'a.bench.ts': costing("cp.execSync('cat src/*')"), 'src/steps.js': `${FAST}` },
    { 'src/steps.js': `${SLOWER}` },
  ],
};

const BASELINES = {
  async 'a revision'(rig) {
    rig.commit();
    return ['--against=HEAD', '--only-changed'];
  },
  async 'a saved baseline'(rig) {
    await rig.commit().expect(0, ['--save-metrics'], inFolder(rig));
    return ['--only-changed'];
  },
};

for (const [baseline, prepare] of Object.entries(BASELINES)) {
  describe(`against ${baseline}`, () => {
    for (const [name, [files, edit]] of Object.entries(SLOWDOWNS)) {
      test(`${name} is paired, and a README edit passes`, async (t) => {
        const rig = new FakeRig(t, files);
        const flags = await prepare(rig);
        await rig.write({ 'README.md': 'Edited' }).expect(0, flags, inFolder(rig));
        for (const [path, text] of Object.entries(edit)) text === null ? rig.remove(path) : rig.write({ [path]: text });
        const { only, compared } = await rig.report(1, flags, inFolder(rig));
        assert.deepEqual([only.evidence, compared], ['paired', { count: 1, of: 1 }]);
      });
    }

    test('a new target that makes other code is not compared, and one that does not is the same code', async (t) => {
      const target = (name) => ({ 'tsconfig.json': { compilerOptions: { target: name } } });
      const counter = 'class Counter { #steps = 2000; get = () => this.#steps; } const { get } = new Counter();';
      const rig = new FakeRig(t, { ...target('ES2022'), 'a.bench.ts': PLAIN, 'lib.ts': counter + lib('get()') });
      const flags = await prepare(rig);
      assert.equal((await rig.write(target('ESNext')).report(0, flags)).only.reason, 'unchanged');
      assert.match((await rig.write(target('ES2020')).report(2, flags)).only.notCompared, /es2022 to es2020.*lib\.ts/);
    });

    test('code that is reached by an absolute path is not compared once it differs', async (t) => {
      const rig = new FakeRig(t, { 'w.cjs': commonJs(FAST) });
      rig.write({ 'a.bench.ts': benchFile(`bench('a', require(String(${JSON.stringify(rig.path('w.cjs'))})).run);`) });
      const flags = await prepare(rig);
      await rig.expect(0, flags);
      const { only } = await rig.write({ 'w.cjs': commonJs(SLOWER) }).report(2, flags);
      assert.match(only.notCompared, /working folder's w\.cjs, by a path that leads out/);
    });

    test('a folder that has grown is named with its new files', async (t) => {
      const rig = new FakeRig(t, { 'a.bench.ts': costing(`${FAST} * fs.readdirSync('posts').length`), 'posts/a': '' });
      const flags = await prepare(rig);
      assert.match((await rig.write({ 'posts/b': '' }).expect(1, flags)).text, /own data, which differs in posts\/b/);
    });

    test('one letter of an input is paired, and noise', async (t) => {
      const rig = new FakeRig(t, {
        'a.bench.ts': costing("fs.readFileSync('README.md').length"),
        'README.md': 'a'.repeat(FAST),
      });
      const flags = await prepare(rig);
      const { only } = await rig.write({ 'README.md': 'b'.padEnd(FAST, 'a') }).report(0, flags);
      assert.deepEqual([only.verdict, only.evidence], ['noise', 'paired']);
    });

    test('a text import keeps its CRs on both sides', async (t) => {
      const source = (steps) => `import a from './get.http?raw'; import b from './a.txt';
        if (a + b !== 'a\\r\\nb\\r\\n') throw new Error('CRs are lost'); ${lib(steps)}`;
      const rig = new FakeRig(t, {
        'a.bench.ts': PLAIN,
        'lib.ts': source(FAST),
        'get.http': 'a\r\n',
        'a.txt': 'b\r\n',
      });
      const flags = await prepare(rig);
      assert.equal((await rig.write({ 'lib.ts': source(SLOWER) }).report(1, flags)).only.evidence, 'paired');
    });
  });
}

test('a new asset fails a size metric against a revision', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`import fs from 'node:fs';
      metric('size', () => fs.readdirSync('public').map((name) => fs.readFileSync('public/' + name)).join('').length);`),
    'public/a.js': 'x',
  });
  rig.commit().write({ 'public/b.js': 'xx' }).commit();
  assert.equal((await rig.report(1, ['--against=HEAD~'])).only.changePercent, 200);
});

test('a revision gets the new data and the new settings that the workload needs, and the report says what that hides', async (t) => {
  const rig = new FakeRig(t, { 'a.bench.ts': PLAIN, 'lib.ts': lib(FAST) }).commit().write({
    '.benchrc.json': { define: { TIMES: 2 } },
    times: '2',
    'a.bench.ts': benchOf(`import fs from 'node:fs'; const times = TIMES * fs.readFileSync('times');
      bench('a', () => Array.from({ length: times }, run));`),
  });
  const { only, notes } = await rig.report(0, ['--against=HEAD']);
  assert.equal(only.evidence, 'identical');
  assert.match(notes.join(), /workload has changed \(a\.bench\.ts, times\)/);
});

test('code outside the repository is not compared with a revision', async (t) => {
  const rig = new FakeRig(t, {
    '.gitignore': 'node_modules',
    '../other/index.ts': lib(FAST),
    'a.bench.ts': benchOf("bench('a', run);", 'other'),
  });
  const { only } = await rig.link('node_modules/other', '../other').commit().report(2, ['--against=HEAD']);
  assert.match(only.notCompared, /other\/index\.ts, which is outside the repository/);
});

test('output that is older than a changed source is not compared, for a metric too, until it is built again', async (t) => {
  const rig = new FakeRig(t, {
    '.gitignore': 'dist',
    'dist/lib.js': lib(FAST),
    'src/lib.js': lib(FAST),
    'a.bench.ts': benchOf(
      "import fs from 'node:fs'; bench('a', run); metric('size', () => fs.statSync('dist/lib.js').size);",
      './dist/lib.js',
    ),
  });
  await rig.commit().expect(0, ['--save-metrics']);
  await rig.write({ 'src/lib.js': lib(FAST), 'src/lib.test.js': '', 'README.md': '' }).expect(0);
  const { benchmarks } = await rig.write({ 'src/lib.js': lib(SLOWER) }).report(2, ['--only-changed']);
  for (const { notCompared } of benchmarks) assert.match(notCompared, /dist is older than its source, src\/lib\.js/);
  await rig.write({ 'dist/lib.js': lib(SLOWER) }).expect(1);
});

test('a file that is edited during a save is not stored with the time of its earlier text', async (t) => {
  const rig = new FakeRig(t, { 'w.cjs': commonJs(FAST), 'slow.cjs': commonJs(SLOWER) });
  // It stands in for an editor, in the first process that is timed.
  const edit = "if (Math.imul.name !== 'imul') fs.copyFileSync('slow.cjs', 'w.cjs');";
  rig.write({
    'a.bench.ts': benchFile(`import fs from 'node:fs'; bench('a', require(String('./w.cjs')).run); ${edit}`),
  });
  assert.match((await rig.expect(2, ['--save-metrics'])).text, /w\.cjs changed during the run/);
  assert.equal(rig.has('bench-metrics.json'), false);
});

test('no ignored file, ignored setting or untracked data reaches a snapshot or a shard', async (t) => {
  const rig = new FakeRig(t, {
    '.gitignore': 'lib/secrets.js\n.benchrc.json\n.env\n',
    '.benchrc.json': { define: { KEY: '"hunter1"' } },
    '.env': 'hunter2',
    'lib/secrets.js': "export const key = 'hunter3';",
    'lib/index.js': `import { key } from './secrets.js'; globalThis.keys = [key, KEY]; ${lib(FAST)}`,
    'a.bench.ts': benchOf(`import fs from 'node:fs'; import cp from 'node:child_process';
      fs.readFileSync('.env'); fs.readFileSync('notes'); cp.execSync('ls'); bench('a', run);`),
  });
  rig.commit().write({ notes: 'hunter4' });
  await rig.expect(0, ['--save-metrics']);
  await rig.expect(0, ['--shard=1/1', '--format=json=../shard.json']);
  const stored = [
    contentsOf(rig.path('bench-metrics.snapshots')),
    rig.read('bench-metrics.json'),
    rig.read('../shard.json'),
  ];
  assert.doesNotMatch(JSON.stringify(stored), /hunter/);
  rig.write({ 'lib/index.js': rig.read('lib/index.js').replace(`${FAST}`, `${SLOWER}`) });
  assert.equal((await rig.report(1)).only.evidence, 'paired');
});

test('an input that is known only by its hash is paired and named, and a ratchet records the hash and keeps the code', async (t) => {
  const files = { '.gitignore': 'steps', steps: `${FAST}`, 'a.bench.ts': costing("fs.readFileSync('steps')") };
  const rig = await saved(t, files, (rig) => rig.commit());
  const [before] = Object.values(rig.metrics());
  const { only } = await rig.write({ steps: `${SLOWER}` }).report(0, ['--ratchet-metrics']);
  assert.deepEqual([only.verdict, only.evidence], ['noise', 'paired']);
  assert.match(only.notes.join(), /not in its snapshot: steps.*2x the saved time/);
  const [after] = Object.values(rig.metrics());
  assert.deepEqual({ ...after, inputs: before.inputs }, before);
  assert.equal((await rig.report(0, ['--only-changed'])).only.reason, 'unchanged');
  await rig.write({ steps: `${2.5 * FAST}` }).expect(1);
});

test('a program in a project that is too large to store is not compared once any source changes', async (t) => {
  const files = { 'a.bench.ts': costing("cp.execSync('cat src/*')"), 'src/steps.js': `${FAST}`, big: 'x'.repeat(3e6) };
  const rig = await saved(t, files, (rig) => rig.commit());
  await rig.write({ 'README.md': '' }).commit().expect(0);
  const { only } = await rig.write({ 'src/steps.js': `${SLOWER}` }).report(2);
  assert.match(only.notCompared, /What cat reads cannot be seen/);
});

test("a file that only a plugin of vitest reads is each revision's own, and is named against a saved baseline", async (t) => {
  const rig = vitestRig(t, {
    'vitest.config.js': `import fs from 'node:fs'; export default { plugins: [{ name: 'steps',
      transform: (code, id) => id.endsWith('.steps') ? 'export default ' + fs.readFileSync('steps.txt') : null }] };`,
    'a.bench.js': `import { bench } from 'vitest'; import steps from './a.steps'; ${WORK} bench('a', () => work(steps));`,
    'a.steps': '',
    'steps.txt': `${FAST}`,
  });
  await rig.commit().expect(0, ['--save-metrics']);
  rig.write({ 'steps.txt': `${SLOWER}` });
  assert.match((await rig.report(0, ['--only-changed'])).only.notes.join(), /what vitest's plugins make/);
  assert.equal((await rig.report(1, ['--against=HEAD', '--only-changed'])).only.evidence, 'paired');
});

test('a package that no lock file names is said to be shared with a revision', async (t) => {
  const rig = new FakeRig(t, {
    '.gitignore': 'node_modules',
    'package-lock.json': { lockfileVersion: 3, packages: {} },
    'node_modules/.generated/index.js': commonJs(FAST),
    'a.bench.ts': benchOf("bench('a', run);", '.generated'),
  });
  const { only } = await rig.commit().report(0, ['--against=HEAD']);
  assert.match(only.notes.join(), /working folder's \.generated, which no lock file names/);
});

test('a stored baseline with data still opens, and its side has that data', async (t) => {
  const rig = FakeRig.from(t, 'formats/2-data').commit();
  assert.equal((await rig.report(0, ['--only-changed'])).only.reason, 'unchanged');
  rig.write({ 'posts/c.txt': '' }).remove('posts/a.txt');
  const { only } = await rig.report(0, ['--ratchet-noise-percent=5000']);
  assert.deepEqual([only.evidence, only.notCompared], ['paired', undefined]);
  assert.match(only.notes.join(), /differs in posts\/a\.txt, posts\/c\.txt/);
});
