import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { createLinter } from 'actionlint';
import { parse } from 'yaml';
import { benchFile, Rig } from './support/rig.js';
import { linkCommand, shell } from './support/shell.js';

const valued = (value) => ({
  'a.bench.ts': benchFile("import { value } from './lib'; metric('a', () => value);"),
  'lib.ts': `export const value = ${value};`,
});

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
  const rig = new Rig(t, { ...files, ...valued(1) });
  await rig.expect(0, ['init', '--ci', 'github']);
  assert.match((await rig.expect(0, ['init', '--ci', 'gitlab'])).text, /include: - local: \.gitlab\/bench\.yml/);
  for (const [file, text] of Object.entries(files)) assert.equal(rig.read(file), text);
  assert.equal(rig.has('benches'), false);
});

test('the GitHub workflow passes actionlint, and only its ratchet may write', async (t) => {
  const rig = new Rig(t, { 'packages/a b/package.json': {}, 'pnpm-lock.yaml': '' }).commit();
  await rig.expect(0, ['init', '--ci', 'github'], { cwd: 'packages/a b' });
  const text = rig.read('.github/workflows/bench-packages-a-b.yml');
  const lint = await createLinter();
  assert.deepEqual(lint(text, 'bench.yml'), []);
  assert.notDeepEqual(lint(text.replace('runs-on', 'runs-in'), 'bench.yml'), []);
  const { permissions, jobs } = parse(text);
  assert.deepEqual(
    [permissions, jobs.gate.permissions, jobs.ratchet.permissions],
    [{ contents: 'read' }, undefined, { contents: 'write' }],
  );
  assert.match(text, /pnpm install --frozen-lockfile/);
});

const SYSTEMS = {
  github: (rig) => {
    const { gate, ratchet } = parse(rig.read('.github/workflows/bench.yml')).jobs;
    const job = ({ steps }) => ({ depth: steps[0].with['fetch-depth'], script: steps.flatMap(({ run }) => run ?? []) });
    return { gate: job(gate), ratchet: job(ratchet) };
  },
  gitlab: (rig) => {
    const pipeline = parse(rig.read('.gitlab-ci.yml'));
    const job = (name) => ({ depth: 1, script: [...pipeline['.bench'].before_script, ...pipeline[name].script] });
    return { gate: job('bench-gate'), ratchet: job('bench-ratchet') };
  },
};

for (const [system, jobsOf] of Object.entries(SYSTEMS)) {
  test(`the ${system} commands gate and ratchet on a shallow clone`, async (t) => {
    const rig = new Rig(t, { ...valued(10), '.gitignore': 'node_modules', 'package-lock.json': '{}' }).commit();
    await rig.expect(0, ['init', '--ci', system]);
    const jobs = jobsOf(rig.commit());
    rig.git('checkout', '-qb', 'change');
    let clones = 0;
    const rehearse = (name, branch, expected) => {
      const folder = rig.path(`../clone${++clones}`);
      rig.git('clone', '-q', `--depth=${jobs[name].depth}`, `--branch=${branch}`, pathToFileURL(rig.root).href, folder);
      linkCommand(folder);
      const env = {
        CI: 'true',
        CI_PROJECT_DIR: folder,
        CI_DEFAULT_BRANCH: 'main',
        CI_MERGE_REQUEST_DIFF_BASE_SHA: rig.git('rev-parse', 'main').trim(),
        GITLAB_USER_NAME: 'Test',
        GITLAB_USER_EMAIL: 'test@example.com',
      };
      const { status, output } = shell(jobs[name].script.join('\n').replace(/^npm ci$/m, ''), folder, env);
      assert.equal(status, expected, output);
    };
    const savedOnMain = () => JSON.parse(rig.git('show', 'main:bench-metrics.json')).metrics['a.bench.ts > a'].value;

    rig.write(valued(20)).commit();
    rehearse('gate', 'change', 1);
    rehearse('ratchet', 'main', 0);
    rehearse('ratchet', 'main', 0);
    assert.equal(savedOnMain(), 10);
    rig.git('merge', '-q', '--no-edit', 'main');
    rehearse('gate', 'change', 1);
    rig.write(valued(5)).commit().git('branch', '-f', 'main');
    rehearse('gate', 'change', 0);
    rehearse('ratchet', 'main', 0);
    assert.equal(savedOnMain(), 5);
  });
}
