import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createLinter } from 'actionlint';
import { parse } from 'yaml';
import { valued } from '../support/forge.js';
import { Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

test('init sets up a project that runs, and a second time changes nothing', async (t) => {
  const rig = new Rig(t, { 'package.json': '{\n\t"name": "x"\n}\n' });
  await rig.expect(0, ['init']);
  assert.equal(rig.read('package.json'), '{\n\t"name": "x",\n\t"scripts": {\n\t\t"bench": "bench"\n\t}\n}\n');
  assert.equal((await rig.report(0, ['--test'])).benchmarks.length, 2);
  await rig.commit().expect(0, ['init']);
  assert.equal(rig.git('status', '--porcelain'), '');
});

test('init overwrites nothing', async (t) => {
  const files = {
    'package.json': '{"scripts":{"bench":"mine"}}',
    '.benchrc.json': '{}',
    '.github/workflows/bench.yml': 'mine',
    '.gitlab-ci.yml': 'mine',
  };
  const rig = new FakeRig(t, { ...files, ...valued(1) });
  assert.match((await rig.expect(0, ['init', '--ci', 'github'])).text, /does not run "bench ci gate"/);
  assert.equal(rig.has('.github/workflows/bench-comment.yml'), false);
  assert.match((await rig.expect(0, ['init', '--ci', 'gitlab'])).text, /include: - local: \.gitlab\/bench\.yml/);
  for (const [file, text] of Object.entries(files)) assert.equal(rig.read(file), text);
  assert.equal(rig.has('benches'), false);
});

test('the GitHub workflow passes actionlint, and only its ratchet may write', async (t) => {
  const rig = new FakeRig(t, { 'packages/a b/package.json': {}, 'pnpm-lock.yaml': '' }).commit();
  await rig.expect(0, ['init', '--ci', 'github'], { cwd: 'packages/a b' });
  const text = rig.read('.github/workflows/bench-packages-a-b.yml');
  const lint = await createLinter();
  assert.deepEqual(lint(text, 'bench.yml'), []);
  assert.notDeepEqual(lint(text.replace('runs-on', 'runs-in'), 'bench.yml'), []);
  const { on, permissions, jobs } = parse(text);
  assert.deepEqual(
    [permissions, jobs.gate.permissions, jobs.ratchet.permissions],
    [{ contents: 'read' }, undefined, { contents: 'write', 'pull-requests': 'write' }],
  );
  assert.match(text, /pnpm install --frozen-lockfile/);
  const baseline = ['packages/a b/bench-metrics.json', 'packages/a b/bench-metrics.snapshots/**'];
  assert.deepEqual(on.push['paths-ignore'], baseline);
});

test('a repository with submodules is checked out with them and their history', async (t) => {
  const rig = new FakeRig(t, { '.gitmodules': '' }).commit();
  for (const system of ['github', 'gitlab']) await rig.expect(0, ['init', '--ci', system]);
  const text = rig.read('.github/workflows/bench.yml');
  assert.deepEqual((await createLinter())(text, 'bench.yml'), []);
  for (const { steps } of Object.values(parse(text).jobs))
    assert.deepEqual(steps[0].with, { 'fetch-depth': 0, submodules: 'recursive', 'persist-credentials': false });
  const { variables } = parse(rig.read('.gitlab-ci.yml'))['.bench'];
  assert.deepEqual(variables, { GIT_DEPTH: '0', GIT_SUBMODULE_STRATEGY: 'recursive' });
});

test('only the comment of a pull request may write, and it checks out none of its code', async (t) => {
  const rig = new FakeRig(t, {}).commit();
  await rig.expect(0, ['init', '--ci', 'github', '--shards', '3', '--history']);
  const lint = await createLinter();
  const [main, comment] = ['bench', 'bench-comment'].map((name) => {
    const text = rig.read(`.github/workflows/${name}.yml`);
    assert.deepEqual(lint(text, `${name}.yml`), []);
    return parse(text);
  });
  assert.deepEqual(Object.keys(main.on), ['pull_request', 'merge_group', 'push', 'schedule']);
  assert.match(main.concurrency['cancel-in-progress'], /== 'pull_request'/);
  assert.deepEqual([main.jobs.shard.permissions, main.jobs.gate.permissions], [undefined, undefined]);
  assert.doesNotMatch(JSON.stringify([main.jobs.shard, main.jobs.gate]), /secrets/);
  assert.match(main.jobs.ratchet.steps.at(-2).run, /ci ratchet --merge --history --time-limit/);

  assert.deepEqual(comment.on.workflow_run.workflows, [main.name]);
  const [checkout, ...steps] = comment.jobs.comment.steps;
  assert.deepEqual(checkout.with, { 'fetch-depth': 1, 'persist-credentials': false });
  const download = steps.find(({ uses }) => uses?.includes('download-artifact')).with;
  assert.equal(download.name, main.jobs.gate.steps.at(-1).with.name);
  assert.match(download.path, /runner\.temp/);
  assert.match((await rig.expect(2, ['init', '--shards', '2'])).text, /needs --ci/);
});

for (const [files, file, image] of [
  [{ '.nvmrc': '# pinned\nv22.3.0\n', 'web/package.json': { engines: { node: '24' } } }, '.nvmrc', 'node:22'],
  [{ 'web/.node-version': 'lts/Jod' }, 'web/.node-version', 'node:jod'],
  [{ '.tool-versions': 'ruby 3.3.0\nnodejs 24.1.0' }, '.tool-versions', 'node:24'],
  [{ '.tool-versions': 'ruby 3.3.0', 'package.json': { volta: { node: '26.0.0' } } }, 'package.json', 'node:26'],
  [{ 'package.json': { engines: { node: '>=18' } } }, 'package.json', `node:${process.versions.node.split('.')[0]}`],
]) {
  test(`the jobs follow the Node version in ${JSON.stringify(files)}`, async (t) => {
    const rig = new FakeRig(t, { 'web/package.json': {}, 'web/.benchrc.json': {}, ...files }).commit();
    for (const system of ['github', 'gitlab']) await rig.expect(0, ['init', '--ci', system], { cwd: 'web' });
    const [, setUpNode] = parse(rig.read('.github/workflows/bench-web.yml')).jobs.gate.steps;
    assert.deepEqual(setUpNode.with, { 'node-version-file': file, 'package-manager-cache': false });
    assert.equal(parse(rig.read('.gitlab-ci.yml'))['.bench-web'].image, image);
  });
}

test('Prettier is kept off the baseline, from each folder that uses it, and only there', async (t) => {
  const files = {
    '.prettierignore': 'dist',
    'web/package.json': { devDependencies: { prettier: '3' } },
    'api/package.json': {},
  };
  const rig = new FakeRig(t, files).commit();
  for (const cwd of ['web', 'web', 'api']) await rig.expect(0, ['init'], { cwd });
  assert.equal(rig.read('.prettierignore'), 'dist\n/web/bench-metrics.*\n/api/bench-metrics.*\n');
  assert.deepEqual([rig.read('web/.prettierignore'), rig.has('api/.prettierignore')], ['/bench-metrics.*\n', false]);
});

test('a job does not count on a lock file that git ignores', async (t) => {
  const rig = new FakeRig(t, { '.gitignore': 'package-lock.json', 'package-lock.json': {} }).commit();
  await rig.expect(0, ['init', '--ci', 'github']);
  assert.equal(parse(rig.read('.github/workflows/bench.yml')).jobs.gate.steps[2].run, 'npm install');
});
