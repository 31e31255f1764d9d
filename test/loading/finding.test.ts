import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { benchFile, REPOSITORY } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const one = (name, value = 1) => benchFile(`metric('${name}', () => ${value});`);
const MITATA = "import { bench, run } from 'mitata'; bench('m', () => 1); await run();";
const LEAVES_MARK = "require('node:fs').writeFileSync('ran', '');";
const listed = async (rig, args = [], options = {}) =>
  (await rig.expect(0, [...args, '--list'], options)).stdout.trim().split('\n');

test('where no *.bench.* file exists, the usual names are found by their imports, and nothing else is run', async (t) => {
  const rig = new FakeRig(t, {
    'src/sort.benchmark.ts': one('a'),
    'test/bench.mjs': MITATA,
    'packages/x/package.json': {},
    'packages/x/bench/index.ts': "import './part';",
    'packages/x/bench/part.ts': one('part'),
    'benchmarks/through.js': "import { add } from './helper.js'; add('b');",
    'benchmarks/helper.js': benchFile('export const add = (name) => metric(name, () => 1);'),
    'benchmarks/publish.js': `// require('mitata')\nconst hint = "require('mitata')"; ${LEAVES_MARK}`,
    'benchmarks/broken.js': 'syntax error',
    'perf/speed.test.ts': `import { test } from 'vitest'; ${LEAVES_MARK}`,
    'src/other.ts': one('unusual name'),
  });
  assert.deepEqual(await listed(rig), [
    'benchmarks/through.js > b',
    'packages/x/bench/index.ts > part',
    'src/sort.benchmark.ts > a',
    'test/bench.mjs > m',
  ]);
  assert.deepEqual(await listed(rig, [], { cwd: 'packages/x' }), ['bench/index.ts > part']);
  assert.equal(rig.has('ran'), false);
});

test('beside a *.bench.* file the others are only mentioned, and not once "include" is set', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile("import '../project/bench/helper';"),
    'bench/helper.ts': one('a'),
    'bench/old.mjs': MITATA,
  });
  const { benchmarks, notes } = await rig.report(0);
  assert.equal(benchmarks.length, 1);
  assert.match(notes.join(), /^Not run: bench\/old\.mjs\. /);
  assert.deepEqual((await rig.write({ '.benchrc.json': { include: '*.bench.ts' } }).report(0)).notes, []);
});

test("vitest's own includes apply where nothing else is found, and are otherwise mentioned", async (t) => {
  const rig = new FakeRig(t, {
    'vitest.config.mjs': "export default { test: { benchmark: { include: ['speed/*.ts'] } } };",
    'speed/a.ts': "import { bench } from 'vitest'; bench('a', () => 1);",
  }).link('node_modules/vitest', join(REPOSITORY, 'node_modules/vitest'));
  assert.deepEqual(await listed(rig), ['speed/a.ts > a']);
  assert.match((await rig.write({ 'b.bench.ts': one('b') }).report(0)).notes.join(), /Not run: speed\/a\.ts/);
});

test('a named file or folder runs whatever it is called, unless it is excluded', async (t) => {
  const rig = new FakeRig(t, {
    '.benchrc.json': { exclude: ['old'] },
    'suite/a.bench.ts': one('a'),
    'suite/b.ts': one('b'),
    'test/[odd] name.mjs': one('odd'),
    'timing/c.ts': one('c'),
    'timing/script.cjs': LEAVES_MARK,
    'old/d.ts': one('d'),
    'empty/script.cjs': LEAVES_MARK,
  });
  assert.deepEqual(await listed(rig, ['test/[odd] name.mjs']), ['test/[odd] name.mjs > odd']);
  assert.deepEqual(await listed(rig, ['test/[odd] name.mjs > odd']), ['test/[odd] name.mjs > odd']);
  assert.deepEqual(await listed(rig, ['timing']), ['timing/c.ts > c']);
  assert.deepEqual(await listed(rig, ['./suite']), ['suite/a.bench.ts > a']);
  assert.match((await rig.expect(2, ['old/d.ts'])).text, /"exclude" in \.benchrc\.json leaves that file out/);
  assert.match((await rig.expect(2, ['./empty'])).text, /No file in that folder imports a benchmark library/);
  assert.equal(rig.has('ran'), false);
});

test('a filter that is a part of an id does not run the file of that name', async (t) => {
  const rig = new FakeRig(t, { 'a.bench.ts': one('parse cli.js'), 'cli.js': LEAVES_MARK });
  assert.deepEqual(await listed(rig, ['cli.js']), ['a.bench.ts > parse cli.js']);
  assert.equal(rig.has('ran'), false);
});

test('a file with entries stays in the run, until it is excluded', async (t) => {
  const rig = new FakeRig(t, { 'a.bench.ts': one('a'), 'test/speed.mjs': one('b') });
  await rig.expect(0, ['a.bench.ts', 'test/speed.mjs', '--save-metrics']);
  assert.equal((await rig.write({ 'test/speed.mjs': one('b', 2) }).report(1)).of('b').verdict, 'regressed');
  assert.equal((await listed(rig)).length, 2);
  await rig.write({ '.benchrc.json': { exclude: 'test' } }).expect(0);
});

test('a guessed file that registers nothing is a note, and a named one a failure', async (t) => {
  const rig = new FakeRig(t, {
    'bench/a.ts': one('a'),
    'bench/unused.ts': benchFile('export const add = () => bench;'),
  });
  assert.match((await rig.expect(0)).text, /No benchmark is registered by bench\/unused\.ts/);
  assert.match((await rig.expect(2, ['bench/unused.ts'])).text, /registers no benchmark/);
});

test('a *.bench.* file of plain tests is a note, and one whose benchmark is never registered a failure', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': one('a'),
    'tests.bench.ts': "import { it } from 'vitest'; it('works', () => {});",
  });
  assert.match((await rig.expect(0)).text, /No benchmark is registered by tests\.bench\.ts/);
  rig.write({
    'tests.bench.ts': "import { bench, it } from 'vitest'; it('works', () => {}); if (0) bench('b', () => 1);",
  });
  assert.match((await rig.expect(2)).text, /registers no benchmark/);
});

test('init writes down what it found, and adds no example beside it', async (t) => {
  const rig = new FakeRig(t, { 'bench/(a).mjs': one('a'), 'load.bench.js': LEAVES_MARK });
  assert.match((await rig.expect(0, ['init'])).text, /Found bench\/\(a\)\.mjs/);
  assert.deepEqual(await listed(rig.write({ 'b.bench.ts': one('b') })), ['b.bench.ts > b', 'bench/(a).mjs > a']);
});

test('where nothing can run, the message says what was found', async (t) => {
  const said = async (files) => (await new FakeRig(t, files).expect(2)).text;
  assert.match(
    await said({ 'bench/a.js': "require('nanobench');" }),
    /Found bench\/a\.js, but they use nanobench, which is not supported/,
  );
  assert.match(
    await said({ 'bench/a.js': 'console.time();' }),
    /Found bench\/a\.js, but they import no benchmark library/,
  );
  assert.match(await said({ '.benchrc.json': { include: 'x/*.ts' } }), /Change "include"/);
});

test('an import that leads nowhere is given the one mend, and that mend works', async (t) => {
  const makesDist = `node -e "fs.mkdirSync('dist'); fs.writeFileSync('dist/index.js', 'exports.n = 1')"`;
  const rig = new FakeRig(t, {
    'package.json': {
      name: 'me',
      exports: './dist/index.js',
      scripts: { build: makesDist },
      devDependencies: { listed: '1' },
    },
    'self.bench.ts': benchFile("import { n } from 'me'; metric('n', () => n);"),
    'path.bench.ts': benchFile("import { n } from './dist/index.js'; metric('n', () => n);"),
    'listed.bench.ts': "import 'listed';",
    'sub/package.json': { dependencies: { rival: '1' } },
    'sub/a.bench.ts': "import 'rival';",
    'typo.bench.ts': "import './typo-lib';",
  });
  const { of } = await rig.report(2, ['--list']);
  for (const file of ['self.bench.ts', 'path.bench.ts']) assert.match(of(file).error, /"build": "npm run build"$/);
  assert.match(of('listed.bench.ts').error, /Run npm install\.$/);
  assert.match(of('sub/a.bench.ts').error, /Run npm install in sub\.$/);
  assert.doesNotMatch(of('typo.bench.ts').error, /"build"|"alias"|install/);
  await rig.write({ '.benchrc.json': { build: 'npm run build' } }).expect(0, ['self.bench.ts', 'path.bench.ts']);
});

test('a guessed script for a page or a worker is a note, and one that needs arguments or whose code is broken fails', async (t) => {
  const adding = (name) => `require('benchmark').Suite().add(${name}, () => 1);`;
  const rig = new FakeRig(t, {
    'bench/a.ts': one('a'),
    'bench/page.js': adding('document.title'),
    'bench/thread.js': adding("require('node:worker_threads').workerData.name"),
    'bench/(child).js': adding('process.argv[2].trim()'),
    'bench/broken.js': adding("require('../lib.js')"),
    'lib.js': 'module.exports = document.title;',
  });
  const { benchmarks, of } = await rig.report(2, ['--list']);
  const failed = benchmarks.filter(({ status }) => status === 'failed').map(({ id }) => id);
  assert.deepEqual(failed, ['bench/(child).js', 'bench/broken.js']);
  const [cause, exclude] = of('bench/(child).js').error.split('"exclude":');
  assert.match(cause, /reads process\.argv, but/);

  rig.write({ '.benchrc.json': { exclude: JSON.parse(exclude) }, 'lib.js': "module.exports = 'b';" });
  assert.match(
    (await rig.expect(0, ['--test'])).text,
    /page\.js, a script for a browser.*thread\.js, a script for a worker/s,
  );
  assert.match((await rig.expect(2, ['bench/thread.js'])).text, /reads workerData, but/);
  rig.write({ '.benchrc.json': { include: ['bench/a.ts', 'bench/page.js'] } });
  assert.match((await rig.report(2, ['--list'])).of('bench/page.js').error, /"exclude": \["bench\/page\.js"\]$/);
});

test('a *.bench.* file that uses no library is not started where the benchmarks have other names', async (t) => {
  const rig = new FakeRig(t, { 'http/load.bench.js': LEAVES_MARK, 'core/index.perf.mjs': MITATA });
  const { benchmarks, notes } = await rig.report(0, ['--list']);
  assert.deepEqual(
    benchmarks.map(({ id }) => id),
    ['core/index.perf.mjs > m'],
  );
  assert.match(notes.join(), /^Not run as bench files: http\/load\.bench\.js, since no supported benchmark library/);

  rig.write({ 'http/load.bench.js': `${LEAVES_MARK} require('autocannon');`, 'a.bench.ts': one('a') });
  assert.deepEqual(await listed(rig), ['a.bench.ts > a']);
  assert.equal(rig.has('ran'), false);

  rig.write({ 'a.bench.ts': "import './mistyped-helper';" });
  assert.match((await rig.report(2, ['--list'])).of('a.bench.ts').error, /Could not resolve/);
});

test('*.bench.* files that take only types from a library run through the script that loads them', async (t) => {
  const rig = new FakeRig(t, {
    'bench/a.bench.mjs':
      "/** @param {import('tinybench').Bench} bench */ export default (bench) => bench.add('a', () => 1);",
    'bench/b.bench.ts':
      "import type { Bench } from 'tinybench'; export default (bench: Bench) => bench.add('b', () => 1);",
    'bench/run.mjs': `import { Bench } from 'tinybench'; import a from './a.bench.mjs'; import b from './b.bench.ts';
      const bench = new Bench(); a(bench); b(bench); await bench.run();`,
  });
  assert.deepEqual(await listed(rig), ['bench/run.mjs > a', 'bench/run.mjs > b']);
});
