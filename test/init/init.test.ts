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
  await rig.expect(0, ['init', '--ci', 'github']);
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
