import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, utimesSync } from 'node:fs';
import { test } from 'node:test';
import { AGAINST, contentsOf, costOf, costs, IGNORE, lib, using } from '../support/against.js';
import { benchFile, PLAIN_ENV, Rig } from '../support/rig.js';

const INSTALLING = /Installing the dependencies of HEAD/;
const OFFLINE = { '.npmrc': 'offline=true\naudit=false\nfund=false\nupdate-notifier=false\n' };

/** The files of an installed package, and of a project that has them all with its lock file. */
const packageFiles = (folder, name, version, source) => ({
  [`${folder}/package.json`]: { name, version, type: 'module', main: 'index.js' },
  [`${folder}/index.js`]: source,
});
function having(packages) {
  const files = {};
  const locked = {};
  for (const [id, source] of Object.entries(packages)) {
    const [name, version] = id.split('@');
    for (const folder of ['node_modules', 'registry'])
      Object.assign(files, packageFiles(`${folder}/${name}`, name, version, source));
    locked[`node_modules/${name}`] = { version };
  }
  return { ...files, 'package-lock.json': { packages: locked } };
}

/** A project whose install copies the packages that it has committed. */
function project(t, files, settings = {}) {
  return new Rig(t, {
    ...IGNORE,
    '.benchrc.json': { install: 'cp -R registry node_modules', ...settings },
    ...files,
  }).commit();
}

test("npm installs the revision's version once, beside a workspace of its own, and today's are not touched", async (t) => {
  const rig = new Rig(t, {
    ...IGNORE,
    ...OFFLINE,
    'package.json': { workspaces: ['core'] },
    ...packageFiles('core', 'core', '1.0.0', costs(1)),
    'a.bench.ts': benchFile(
      "import * as dep from 'dep'; import * as core from 'core'; metric('cost', () => dep.cost * core.cost);",
    ),
  });
  const env = { npm_config_cache: rig.path('../npm-cache') };
  const add = (version, source) => {
    rig.write(packageFiles('../package', 'dep', version, source));
    execFileSync('tar', ['czf', `dep-${version}.tgz`, '-C', '..', 'package'], { cwd: rig.root });
    execFileSync('npm', ['install', `./dep-${version}.tgz`], {
      cwd: rig.root,
      env: { ...PLAIN_ENV, ...env },
      stdio: 'pipe',
    });
  };
  add('1.0.0', costs(1));
  rig.commit().write({ 'core/index.js': costs(3) });
  add('2.0.0', costs(2));
  const state = () => [contentsOf(rig.path('node_modules')), rig.git('status', '--porcelain')];
  const before = state();

  const first = await rig.report(1, AGAINST, { env });
  assert.match(first.stderr, /Installing the dependencies of HEAD with "npm ci".*dep \(1\.0\.0 to 2\.0\.0\)/);
  const second = await rig.report(1, AGAINST, { env });
  assert.doesNotMatch(second.stderr, INSTALLING);
  assert.deepEqual([first.only.changePercent, second.only.changePercent], [500, 500]);
  assert.deepEqual(state(), before);
});

test('a package that no benchmark reaches is no reason to install', async (t) => {
  const rig = project(t, { ...having({ 'dep@1.0.0': lib(10), 'other@1.0.0': '' }), 'a.bench.ts': using('dep') });
  rig.write(having({ 'dep@1.0.0': lib(10), 'other@2.0.0': '' }));
  const { only, stderr } = await rig.report(0, [...AGAINST, '--only-changed']);
  assert.equal(only.reason, 'unchanged');
  assert.doesNotMatch(stderr, INSTALLING);
});

for (const external of [[], ['outer']]) {
  test(`an upgrade behind ${external.length ? 'an external' : 'a bundled'} package is caught`, async (t) => {
    const outer = { 'outer@1.0.0': "export * from 'inner';" };
    const files = { ...having({ ...outer, 'inner@1.0.0': lib(2000) }), 'a.bench.ts': using('outer') };
    const rig = project(t, files, { external }).write(having({ ...outer, 'inner@2.0.0': lib(20_000) }));
    await rig.expect(1, [...AGAINST, '--only-changed']);
  });
}

const CHILD = benchFile(
  "import { execFileSync } from 'node:child_process'; metric('cost', () => Number(execFileSync(process.execPath, ['cli.mjs'])));",
);
for (const [how, bench] of Object.entries({ bundled: costOf('./lib.mjs'), 'loaded by a child process': CHILD })) {
  test(`a package that is gone today, and was ${how}, is installed`, async (t) => {
    const rig = project(t, {
      ...having({ 'dep@1.0.0': costs(1) }),
      'lib.mjs': "export * from 'dep';",
      'cli.mjs': "import { cost } from './lib.mjs'; console.log(cost);",
      'a.bench.ts': bench,
    });
    rig.write({ ...having({}), 'lib.mjs': costs(3) }).remove('node_modules');
    await rig.expect(1, AGAINST);
  });
}

const UPGRADE = having({ 'dep@2.0.0': costs(3) });
const onDep = (t, settings = {}, files = {}) =>
  project(t, { ...having({ 'dep@1.0.0': costs(1) }), 'a.bench.ts': costOf('dep'), ...files }, settings);

for (const [name, then, now] of [
  ['that is not in the lock file', {}, packageFiles('node_modules/dep', 'dep', '2.0.0', costs(3))],
  ['under a lock file that we cannot read', { 'bun.lockb': '1' }, { ...UPGRADE, 'bun.lockb': '2' }],
  ['by a patch', {}, { 'node_modules/dep/index.js': costs(3), 'patches/dep+1.0.0.patch': '' }],
  [
    'in a folder that is installed as a copy',
    { 'package.json': { dependencies: { dep: 'file:registry/dep' } } },
    having({ 'dep@1.0.0': costs(3) }),
  ],
]) {
  test(`a change of a package ${name} is caught`, (t) => onDep(t, {}, then).write(now).expect(1, AGAINST));
}

test('an upgrade of a package that the build inlines is caught', async (t) => {
  const build = 'mkdir -p dist && cp node_modules/dep/index.js dist';
  await onDep(t, { build }, { 'a.bench.ts': costOf('./dist/index.js') })
    .write(UPGRADE)
    .expect(1, AGAINST);
});

test('a build that needs a tool which is gone today gets it', async (t) => {
  const files = { ...having({ 'tool@1.0.0': '' }), 'build.sh': 'cat node_modules/tool/index.js', 'lib.js': costs(1) };
  const rig = project(t, { ...files, 'a.bench.ts': costOf('./lib.js') }, { build: 'sh build.sh' });
  rig.write({ ...having({}), 'build.sh': '', 'lib.js': costs(3) }).remove('node_modules');
  await rig.expect(1, AGAINST);
});

test("a package that only today's workload needs is lent", async (t) => {
  const rig = onDep(t).write(having({ 'dep@2.0.0': costs(3), 'samples@1.0.0': 'export default 5;' }));
  rig.write({
    'a.bench.ts': benchFile("import n from 'samples'; import { cost } from 'dep'; metric('cost', () => n * cost);"),
  });
  assert.equal((await rig.report(1, AGAINST)).only.changePercent, 200);
});

test("with install set to false both sides share the working folder's, and the report says so", async (t) => {
  const { text } = await onDep(t, { install: false }).write(UPGRADE).expect(2, AGAINST);
  assert.match(text, /Both sides share the working folder's dependencies.*dep \(1\.0\.0 to 2\.0\.0\)/);
});

test('an install that fails is exit 2 with its output, and is not kept', async (t) => {
  const rig = onDep(t, { install: 'mkdir node_modules; echo no luck; exit 1' }).write(UPGRADE);
  assert.match((await rig.expect(2, AGAINST)).text, /The install at HEAD failed.*\| no luck.*"install"/);
  assert.ok(!rig.has('.bench/installs'));
});

test("today's package never stands in for one that the install or the cache has lost", async (t) => {
  const rig = onDep(t).write(UPGRADE);
  await rig.expect(1, AGAINST);
  rig.remove(`.bench/installs/${readdirSync(rig.path('.bench/installs'))[0]}/node_modules`);
  assert.match((await rig.expect(1, AGAINST)).stderr, INSTALLING);
  assert.doesNotMatch((await rig.expect(1, AGAINST)).stderr, INSTALLING);
  await rig.write({ '.benchrc.json': { install: 'true' } }).expect(2, AGAINST);
});

test('two runs at once share one entry of the cache, which keeps three and drops what is long unused', async (t) => {
  const rig = onDep(t).write(UPGRADE);
  for (const [name, days] of Object.entries({ a: 1, b: 2, c: 3, old: 30 })) {
    const seconds = Date.now() / 1000 - days * 86_400;
    utimesSync(rig.write({ [`.bench/installs/${name}/x`]: '' }).path(`.bench/installs/${name}`), seconds, seconds);
  }
  await Promise.all([rig.expect(1, AGAINST), rig.expect(1, AGAINST)]);
  const kept = readdirSync(rig.path('.bench/installs')).map((name) => name.replace(/^\w{20}$/, 'new'));
  assert.deepEqual(kept.sort(), ['a', 'b', 'new']);
  assert.doesNotMatch((await rig.expect(1, AGAINST)).stderr, INSTALLING);
});
