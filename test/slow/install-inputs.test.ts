import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, costOf, costs, IGNORE } from '../support/against.js';
import { FakeRig } from '../support/warm-rig.js';

const INSTALLING = /Installing the dependencies of HEAD/;
const lock = (versions = {}) => {
  const all = Object.entries({ dep: '1.0.0', other: '1.0.0', 'ratchet-bench': '1.0.0', ...versions });
  return {
    'package-lock.json': {
      packages: Object.fromEntries(all.map(([name, version]) => [`node_modules/${name}`, { version }])),
    },
  };
};
const manifest = (fields) => ({ 'package.json': fields });
const scripts = (given) => manifest({ scripts: given });
const patch = (name, line = '') => `--- a/node_modules/${name}/index.js\n+++ b/node_modules/${name}/index.js\n+${line}`;
const depIn = (folder) => ({
  [`${folder}/dep/package.json`]: { name: 'dep', version: '1.0.0', type: 'module', main: 'index.js' },
  [`${folder}/dep/index.js`]: costs(1),
});

/** A commit with the files of `then`, whose install copies `dep`. Those of `now` are written, or removed if undefined. */
function project(t, then, now, settings = {}) {
  const rig = new FakeRig(t, {
    ...IGNORE,
    ...lock(),
    ...depIn('registry'),
    ...depIn('node_modules'),
    '.benchrc.json': { install: 'cp -R registry node_modules', ...settings },
    'a.bench.ts': costOf('dep'),
    ...then,
  }).commit();
  for (const [file, contents] of Object.entries(now)) {
    if (contents === undefined) rig.remove(file);
    else rig.write({ [file]: contents });
  }
  return rig;
}

const SLOWER = { 'node_modules/dep/index.js': costs(3) };
const PATCH_DIR = scripts({ postinstall: 'patch-package --patch-dir .patches' });
const edit = (file, files = {}) => [{ ...files, [file]: '1' }, { [file]: '2' }];

const SHAPING = {
  'an edited patch in a folder of its own': edit('.patches/dep+1.0.0.patch', PATCH_DIR),
  'a new patch that only its headers tie to the package': [{}, { 'tools/speed.diff': patch('dep') }],
  'a deleted patch': [{ 'fixes/dep@1.0.0.patch': '1' }, { 'fixes/dep@1.0.0.patch': undefined }],
  'a patch that a script applies': edit('a.diff', scripts({ postinstall: 'patch -d node_modules/dep <a.diff' })),
  'a patch that a setting names': edit('a.patch', manifest({ patchedDependencies: { 'dep@1.0.0': 'a.patch' } })),
  'a new install script': [{}, scripts({ postinstall: 'sed -i s/1/3/ node_modules/dep/index.js' })],
  "a new workspace's install script": [{}, { 'new/package.json': { scripts: { install: 'fix' } } }],
  'a script that an install script runs': [
    scripts({ postinstall: 'husky && npm run fix', fix: 'one' }),
    scripts({ postinstall: 'husky && npm run fix', fix: 'two' }),
  ],
  'a file that an install script imports': edit('tools/edits.js', {
    ...scripts({ postinstall: 'node tools/fix' }),
    'tools/fix.js': "require('./edits');",
  }),
  'a file that a prepare script copies': edit('fixes/index.js', scripts({ prepare: 'cp fixes/* node_modules/dep' })),
  'an override': [{}, manifest({ pnpm: { overrides: { 'other>dep': '1.0.0' } } })],
  'a setting in .npmrc': [{}, { '.npmrc': 'ignore-scripts=true' }],
  'a setting in pnpm-workspace.yaml': [
    { 'pnpm-workspace.yaml': 'allowBuilds: { dep: true }' },
    { 'pnpm-workspace.yaml': '' },
  ],
  "pnpm's hooks": edit('.pnpmfile.cjs'),
};
for (const [name, [then, now]] of Object.entries(SHAPING)) {
  test(`the revision installs its own after ${name}`, async (t) => {
    assert.equal((await project(t, then, { ...now, ...SLOWER }).report(1, AGAINST)).only.changePercent, 200);
  });
}

const tool = (version) =>
  manifest({ scripts: { postinstall: 'node a.js' }, devDependencies: { 'ratchet-bench': version } });
const HARMLESS = {
  'an edit to the README': edit('README.md', PATCH_DIR),
  'a new version of this tool': [
    { ...tool('1'), 'a.js': "require('./package.json');" },
    { ...tool('2'), ...lock({ 'ratchet-bench': '2.0.0' }) },
  ],
  'an override and a catalog entry of another package': [
    {},
    {
      ...manifest({ overrides: { other: '2' } }),
      ...lock({ other: '2.0.0' }),
      'pnpm-workspace.yaml': 'catalog: { other: 2 }',
    },
  ],
  'a patch of another package': edit('.patches/other+1.0.0.patch', PATCH_DIR),
  'a diff that is a fixture': edit('test/deps.diff'),
  'new git hooks': [{}, { ...scripts({ prepare: 'husky || true' }), '.husky/pre-commit': 'npm test' }],
  'an edit to what a prepare script builds': edit(
    'src/a.ts',
    scripts({ prepare: 'npm run build', build: 'babel src' }),
  ),
  'another script': [scripts({ test: 'one' }), scripts({ test: 'two' })],
  'a token that CI has written': [{}, { '.npmrc': '# CI\n//example.com/:_authToken=1\nfund=false' }],
};
for (const [name, [then, now]] of Object.entries(HARMLESS)) {
  test(`nothing is installed after ${name}`, async (t) => {
    const { stderr, compared } = await project(t, then, now).report(0, AGAINST);
    assert.doesNotMatch(stderr, INSTALLING);
    assert.deepEqual(compared, { count: 1, of: 1 });
  });
}

test('a new version of this tool does not count as a package that the build may use', async (t) => {
  const then = { 'a.bench.ts': costOf('./dist/index.js') };
  const build = 'mkdir -p dist && cp node_modules/dep/index.js dist';
  const { stderr } = await project(t, then, lock({ 'ratchet-bench': '2.0.0' }), { build }).expect(0, AGAINST);
  assert.doesNotMatch(stderr, INSTALLING);
});

test('with install set to false, a changed patch leaves the benchmark not compared, and is named', async (t) => {
  const [then, now] = edit('.patches/dep+1.0.0.patch');
  const { text } = await project(t, then, now, { install: false }).expect(2, AGAINST);
  assert.match(text, /Both sides share the working folder's dependencies.*dep \(\.patches\/dep\+1\.0\.0\.patch\)/);
});

const pnpmLock = (specifier, version) => ({
  'pnpm-lock.yaml': `lockfileVersion: '9.0'\n\nimporters:\n\n  .:\n    dependencies:\n      dep:\n        specifier: ${specifier}\n        version: ${version}\n`,
});

test('an injected workspace is installed anew for each version of its files', async (t) => {
  const then = { ...pnpmLock('workspace:*', 'file:core/dep'), ...depIn('core') };
  // Like pnpm's, this command does not name the workspace.
  const rig = project(t, then, {}, { install: 'cp -R co?e node_modules' });
  const changeTo = async (cost) => {
    rig.write({ 'core/dep/index.js': costs(cost), 'node_modules/dep/index.js': costs(cost) });
    return (await rig.report(1, AGAINST)).only.changePercent;
  };
  assert.doesNotMatch((await rig.write({ 'core/dep/README.md': '' }).expect(0, AGAINST)).stderr, INSTALLING);
  assert.equal(await changeTo(3), 200);
  rig.commit();
  assert.equal(await changeTo(6), 100);
});

test('an injected workspace that has changed and was not installed again is refused', async (t) => {
  const then = { ...pnpmLock('workspace:*', 'file:core/dep'), ...depIn('core') };
  const { text } = await project(t, then, { 'core/dep/index.js': costs(3) }).expect(2, AGAINST);
  assert.match(text, /core\/dep\/index\.js has changed, but node_modules still has a copy of the old file/);
});

test('an injected workspace and its published version are told apart', async (t) => {
  const injected = pnpmLock('workspace:*', 'file:core/dep')['pnpm-lock.yaml'];
  const newer = { name: 'dep', version: '2.0.0', type: 'module', main: 'index.js' };
  const rig = project(
    t,
    {
      'pnpm-lock.yaml': `${injected}\npackages:\n\n  dep@1.0.0: {}\n`,
      ...depIn('core'),
      'core/dep/package.json': newer,
    },
    { 'core/dep/index.js': costs(3) },
  );
  assert.doesNotMatch((await rig.expect(0, AGAINST)).stderr, INSTALLING);
  rig.write({ 'core/dep/index.js': costs(1), 'node_modules/dep/package.json': newer });
  assert.doesNotMatch((await rig.expect(0, AGAINST)).stderr, INSTALLING);
});

test('a project that depends on its own published version shares that', async (t) => {
  const then = { ...pnpmLock('1.0.0', '1.0.0'), ...manifest({ name: 'dep', devDependencies: { dep: '1.0.0' } }) };
  const { stderr } = await project(t, { ...then, 'index.js': costs(1) }, { 'index.js': costs(3) }).expect(0, AGAINST);
  assert.doesNotMatch(stderr, INSTALLING);
});
