import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { AGAINST, IGNORE, lib, using } from '../support/against.js';
import { benchFile, Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

test('uncommitted changes are measured against a commit, and git is left as it was', async (t) => {
  const rig = new Rig(t, { 'lib.ts': lib(2000), 'package-lock.json': '1' }).commit();
  rig.write({ 'lib.ts': lib(20_000), 'a.bench.ts': using('./lib'), 'package-lock.json': '2' }).git('add', 'lib.ts');
  const state = () => [
    rig.git('status', '--porcelain'),
    readFileSync(rig.path('.git/index')),
    rig.git('stash', 'list'),
    rig.git('worktree', 'list'),
  ];
  const before = state();
  const { only } = await rig.report(1, AGAINST);
  assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
  assert.deepEqual(state(), before);
});

test('in a monorepo, a workspace link leads to the old revision, and unchanged code is known to be', async (t) => {
  const rig = new FakeRig(t, {
    ...IGNORE,
    'node_modules/dep/index.js': lib(10),
    'packages/core/package.json': { name: '@x/core', main: 'index.ts' },
    'packages/core/index.ts': lib(2000),
    'packages/app/package.json': {},
    'packages/app/a.bench.ts': using('@x/core'),
    'packages/app/b.bench.ts': using('dep'),
  });
  rig
    .link('node_modules/@x/core', 'packages/core')
    .commit()
    .write({ 'packages/core/index.ts': lib(20_000) });
  const { benchmarks } = await rig.report(1, [...AGAINST, '--only-changed'], { cwd: 'packages/app' });
  assert.deepEqual(
    benchmarks.map(({ verdict, reason }) => verdict ?? reason),
    ['regressed', 'unchanged'],
  );
});

test("where today's bench file does not build, the revision's own is used; what it lacks is added", async (t) => {
  const rig = new FakeRig(t, { 'lib.ts': lib(2000), 'a.bench.ts': using('./lib') }).commit();
  rig.write({ 'lib.ts': lib(20_000, 'renamed'), 'a.bench.ts': `${using('./lib', 'renamed')} metric('new', () => 1);` });
  const { of } = await rig.report(1, AGAINST);
  assert.match(of('a').notes.join(), /the old code ran with its own/);
  assert.deepEqual([of('a').verdict, of('new').verdict], ['regressed', 'added']);
});

test('each side reads its own data files', async (t) => {
  const reads = benchFile(
    "import { readFileSync } from 'node:fs'; metric('size', () => readFileSync(__dirname + '/data').length);",
  );
  const rig = new FakeRig(t, { 'a.bench.ts': reads, data: 'x' }).commit().write({ data: 'xxx' });
  assert.equal((await rig.report(1, AGAINST)).only.changePercent, 200);
});

test('a revision at which nothing builds does not pass', async (t) => {
  const rig = new FakeRig(t, {
    '.gitignore': 'generated.ts',
    'generated.ts': 'export const n = 1;',
    'a.bench.ts': benchFile("import { n } from './generated'; metric('n', () => n);"),
  });
  assert.match((await rig.commit().expect(2, AGAINST)).text, /Could not resolve "\.\/generated".*nothing was compared/);
});

test('a shallow clone is given a fetch command that works', async (t) => {
  const origin = new FakeRig(t, { 'a.bench.ts': benchFile("metric('n', () => 1);") }).commit().commit();
  origin.git('checkout', '-qb', 'feature');
  origin.commit().git('clone', '-q', '--depth=1', pathToFileURL(origin.root).href, '../clone');
  for (const ref of ['origin/main', 'HEAD~2']) {
    const { stderr } = await origin.expect(2, ['--against', ref], { cwd: '../clone' });
    execSync(/git fetch.*/.exec(stderr)[0], { cwd: origin.path('../clone'), stdio: 'pipe' });
    await origin.expect(0, ['--against', ref], { cwd: '../clone' });
  }
  assert.match((await origin.expect(2, ['--against', 'nope'])).text, /does not know the revision "nope"/);
  assert.match((await new FakeRig(t).expect(2, AGAINST)).text, /needs git and a git repository/);
});
