import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AGAINST, contentsOf, costOf, costs, IGNORE } from '../support/against.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const BUILD = 'mkdir -p dist && cp src/* dist';
const PROJECT = {
  ...IGNORE,
  'package.json': { type: 'module', scripts: { compile: BUILD } },
  'src/lib.js': costs(1),
  'a.bench.ts': costOf('./dist/lib.js'),
  'b.bench.ts': costOf('./same.js'),
  'same.js': costs(1),
};
const SLOWER = { 'src/lib.js': costs(3), 'dist/lib.js': costs(3) };

test('build output that one of two bench files needs is exit 2 without the build key, and compared with it', async (t) => {
  const rig = new FakeRig(t, PROJECT).commit().write(SLOWER);
  assert.match((await rig.expect(2, AGAINST)).text, /dist\/lib\.js is build output.*"build": "npm run compile"/);
  const { benchmarks } = await rig.write({ '.benchrc.json': { build: BUILD } }).report(1, AGAINST);
  assert.deepEqual(
    benchmarks.map(({ changePercent }) => changePercent),
    [200, 0],
  );
});

for (const [name, then, now] of [
  ['a new bench file imports', {}, { 'c.bench.ts': costOf('./dist/lib.js') }],
  [
    'a metric reads',
    { 'c.bench.ts': benchFile("import fs from 'fs'; metric('size', () => fs.readFileSync('dist/a.css').length);") },
    { 'dist/a.css': 'a {}' },
  ],
  [
    'only the revision imports',
    { 'c.bench.ts': costOf('./c.js'), 'c.js': "export * from './dist/gone';" },
    { 'c.js': costs(3) },
  ],
]) {
  test(`build output that ${name} is asked for too`, async (t) => {
    const rig = new FakeRig(t, { ...PROJECT, ...then }).commit().write({ ...SLOWER, ...now });
    assert.match((await rig.expect(2, [...AGAINST, 'c.bench.ts'])).text, /is build output.*"build"/);
  });
}

test('a build that fails at the revision is exit 2, with its output once', async (t) => {
  const build = `${BUILD} && cat only-today`;
  const rig = new FakeRig(t, PROJECT).commit().write({ '.benchrc.json': { build }, 'only-today': '' });
  const { benchmarks } = await rig.report(2, AGAINST);
  assert.match(benchmarks[0].error, /The build at HEAD failed.*\n.*only-today: No such file/);
  assert.match(benchmarks[1].error, /^The build at HEAD failed.*$/);
});

test("the revision's build has its commit, its tags and the local settings", async (t) => {
  const build = `${BUILD} && cat .env local.json && git describe --tags --dirty >> "$LOG"`;
  const rig = new FakeRig(t, { ...PROJECT, '.gitignore': 'dist\n.env\nlocal.json', '.env': '', 'local.json': '{}' });
  rig.write({ '.benchrc.json': { build } }).commit().git('tag', '-am', 'One', 'v1');
  await rig.write(SLOWER).expect(1, AGAINST, { env: { LOG: rig.path('../log') } });
  assert.equal(rig.read('../log'), 'v1-dirty\nv1\n');
});

test("what the revision's build writes in node_modules stays there", async (t) => {
  const rig = new FakeRig(t, {
    ...IGNORE,
    '.benchrc.json': { build: 'cp schema.js node_modules/client/index.js' },
    'schema.js': costs(1),
    'node_modules/client/index.js': '',
    'a.bench.ts': costOf('client'),
  });
  await rig
    .commit()
    .write({ 'schema.js': costs(3) })
    .expect(0, ['--list']);
  const before = contentsOf(rig.path('node_modules'));
  await rig.expect(1, AGAINST);
  assert.deepEqual(contentsOf(rig.path('node_modules')), before);
});
