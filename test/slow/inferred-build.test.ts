import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { AGAINST, costOf, costs, IGNORE } from '../support/against.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const COPY = 'mkdir -p dist && cp src/* dist';
const LOGGED = `${COPY} && echo >> "$LOG"`;
const project = (t, scripts, files = {}) =>
  new FakeRig(t, {
    ...IGNORE,
    'package.json': { type: 'module', scripts },
    'src/lib.js': costs(1),
    'a.bench.ts': costOf('./dist/lib.js'),
    ...files,
  }).commit();
const changes = ({ benchmarks }) => benchmarks.map(({ changePercent }) => changePercent);

test("both sides are built by the package's script, once for each tree, and stale output is neither used nor written", async (t) => {
  const rig = project(t, { build: LOGGED }).write({
    'src/lib.js': "export * from './untracked.js';",
    'src/untracked.js': costs(3),
    'dist/lib.js': costs(1),
  });
  const gate = (code) => rig.report(code, AGAINST, { env: { LOG: rig.path('../log') } });
  const builds = () => rig.read('../log').length;

  const first = await gate(1);
  assert.deepEqual([changes(first), builds()], [[200], 2]);
  assert.match(first.notes.join('\n'), /dist\/lib\.js is build output, so both sides were built with "npm run build"/);
  assert.deepEqual([readdirSync(rig.path('dist')), rig.read('dist/lib.js')], [['lib.js'], costs(1)]);

  rig.write({ 'src/untracked.js': costs(4) });
  assert.deepEqual([changes(await gate(1)), builds()], [[300], 3]);

  // An entry whose output now says that nothing is slower must not be believed.
  for (const name of readdirSync(rig.path('.bench/builds'), { recursive: true, encoding: 'utf8' })) {
    const path = `.bench/builds/${name}`;
    if (/\/\w{64}$/.test(path) && rig.read(path) === costs(4)) rig.write({ [path]: costs(1) });
  }
  assert.deepEqual([changes(await gate(1)), builds()], [[300], 4]);
});

test('in a fresh clone of a monorepo, workspaces are built in order, and a prebench that builds nothing is passed over', async (t) => {
  const manifest = (name, scripts, dependencies = {}) => ({ name, main: 'dist/lib.js', scripts, dependencies });
  const rig = new FakeRig(t, {
    ...IGNORE,
    'package.json': { type: 'module', workspaces: ['packages/*'] },
    'packages/app/package.json': manifest(
      'app',
      { prebench: 'true', build: 'mkdir dist && cp ../core/dist/lib.js dist' },
      { core: '*' },
    ),
    'packages/core/package.json': manifest('core', { build: COPY }),
    'packages/core/src/lib.js': costs(1),
    'a.bench.ts': costOf('app'),
  });
  mkdirSync(rig.path('node_modules'), { recursive: true });
  symlinkSync('../packages/app', rig.path('node_modules/app'));
  const report = await rig
    .commit()
    .write({ 'packages/core/src/lib.js': costs(3) })
    .report(1, AGAINST);
  assert.deepEqual(changes(report), [200]);
  assert.match(report.notes.join('\n'), /"cd packages\/core && npm run build && cd \.\.\/app && npm run build"/);
  assert.ok(!rig.has('packages/app/dist') && !rig.has('packages/core/dist'));
});

test('without a revision, only output that is missing is built, and its baseline gates', async (t) => {
  const rig = project(t, { build: COPY });
  const listed = await rig.expect(0, ['--list']);
  assert.equal(listed.stdout, 'a.bench.ts > cost\n');
  assert.match(listed.text, /missing build output, so the project was built with "npm run build"/);
  await rig.expect(0, ['--save-metrics']);
  assert.deepEqual(changes(await rig.write({ 'src/lib.js': costs(3) }).report(1)), [200]);
  assert.ok(!rig.has('dist'));

  assert.equal((await rig.write({ 'dist/lib.js': costs(7) }).report(0, ['--no-baseline'])).only.value, 7);
  rig.remove('dist');
  rig.remove('.git');
  assert.match((await rig.expect(2, ['--list'])).text, /Could not resolve/);
});

test('a build that fails, that does not write the output, or that the revision lacks is exit 2', async (t) => {
  const rig = project(t, { build: 'echo no compiler; false' }).write({ 'dist/lib.js': costs(1) });
  assert.match((await rig.expect(2, AGAINST)).text, /build of the working folder failed.*npm run build.*no compiler/s);
  rig.write({ 'package.json': { type: 'module', scripts: { build: 'true' } } });
  assert.match((await rig.expect(2, AGAINST)).text, /dist\/lib\.js is build output, but "npm run build" did not write/);
  rig.write({ 'package.json': { type: 'module' } }).commit();
  rig.write({ 'package.json': { type: 'module', scripts: { build: COPY } } });
  assert.match((await rig.expect(2, AGAINST)).text, /dist\/lib\.js is build output, which git does not have at HEAD/);
});

test('--changed-since selects by the built code, and still sees a slowdown that the change accepts', async (t) => {
  const size = benchFile("import fs from 'fs'; metric('size', () => fs.statSync('dist/lib.js').size);");
  const rig = project(t, { build: COPY }, { 'b.bench.ts': size, 'dist/lib.js': costs(1) });
  await rig.expect(0, ['--save-metrics']);
  rig.commit().write({ 'src/lib.js': costs(3), 'dist/lib.js': costs(3) });
  await rig.expect(0, ['--save-metrics']);
  rig.remove('dist');
  const report = await rig.report(0, ['--changed-since', 'HEAD']);
  assert.equal(report.benchmarks[0].accepted.changePercent, 200);
});
