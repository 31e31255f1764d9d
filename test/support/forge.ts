import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';
import { GitHub } from './hosts/github.js';
import { benchFile, PLAIN_ENV, REPOSITORY } from './rig.js';
import { linkCommand } from './shell.js';
import { FAKE_BENCH, FakeRig, fakeBenchEnv } from './warm-rig.js';

/** A project whose one metric has this value. */
export const valued = (value, folder = '.') => ({
  [`${folder}/a.bench.ts`]: benchFile("import { value } from './lib'; metric('a', () => value);"),
  [`${folder}/lib.ts`]: `export const value = ${value};`,
});

const EVENTS = { gate: 'pull_request', ratchet: 'push' };

/** Each gives a job's clone depth, and its shell steps with the folder that each starts in. `shard` is such as [1, 2]. */
const JOBS = {
  github: (rig, name, job, shard, runtime) => {
    const { defaults, jobs } = parse(rig.read(`.github/workflows/${name}.yml`));
    const { steps } = jobs[shard ? 'shard' : job];
    const values = { 'matrix.runtime': runtime, 'matrix.index': shard?.[0], 'strategy.job-total': shard?.[1] };
    const runs = steps.filter((step) => step.run && (step.if ?? EVENTS[job]).includes(EVENTS[job]));
    return {
      depth: steps[0].with['fetch-depth'],
      steps: runs.map((step) => ({
        cwd: { ...defaults?.run, ...step }['working-directory'] ?? '.',
        script: step.run.replace(/\$\{\{ (\S+) \}\}/g, (_, key) => values[key]),
        env: Object.fromEntries(Object.keys(step.env ?? {}).map((variable) => [variable, 'job-token'])),
      })),
    };
  },
  gitlab: (rig, name, job, shard) => {
    const pipeline = parse(rig.read('.gitlab-ci.yml'));
    const { script } = pipeline[`${name}-${job}${shard ? '-shard' : ''}`];
    const env = shard && { CI_NODE_INDEX: shard[0], CI_NODE_TOTAL: shard[1] };
    return {
      depth: 1,
      steps: [{ cwd: '.', script: [...pipeline[`.${name}`].before_script, ...script].join('\n'), env }],
    };
  },
};
export const SYSTEMS = Object.keys(JOBS);
const WORKFLOW_PATHS = { github: '.github/workflows/bench.yml', gitlab: '.gitlab-ci.yml' };

/** The workflows of release 0.2.0 open their pull request with this program. */
const GH = `#!/bin/sh
requests="$(dirname "$0")/../requests"
case "$1 $2" in
  'pr list') cat "$requests" ;;
  'pr create') echo "$*" >> "$requests" ;;
  *) exit 1 ;;
esac
`;

const PROTECT_MAIN = `#!/bin/sh
[ -z "$CI" ] || ! grep -q ' refs/heads/main$' || { echo 'main is protected' >&2; exit 1; }
[ -z "$GIT_PUSH_OPTION_0" ] || echo "$GIT_PUSH_OPTION_0 $GIT_PUSH_OPTION_1" > ../requests
`;

/** A bare remote, a developer's clone of it, and the generated jobs of one CI system. */
export class Forge {
  #clones = 0;

  /** The main branch starts with the workflow and a value of 10. A `released` workflow is as 0.2.0 wrote it. */
  static async open(t, system, { folder = '.', files = {}, hasBaseline = true, init = [], released = false } = {}) {
    const start = { '.gitignore': 'node_modules', 'package-lock.json': '{}', [`${folder}/package.json`]: '{}' };
    const rig = new FakeRig(t, { ...start, ...valued(10, folder), ...files }).commit();
    if (released)
      rig.write({ [WORKFLOW_PATHS[system]]: readFileSync(join(REPOSITORY, `fixtures/workflows/shell/${system}.yml`)) });
    else await rig.expect(0, ['init', '--ci', system, ...init], { cwd: folder });
    if (hasBaseline) await rig.expect(0, ['--ratchet-metrics'], { cwd: folder });
    return new Forge(rig.commit(), system, folder, await fakeBenchEnv(), await GitHub.start(t));
  }

  constructor(rig, system, folder, benchEnv, api) {
    Object.assign(this, { rig, system, folder, benchEnv, api, remote: rig.path('../remote.git') });
    rig.git('clone', '-q', '--bare', '.', this.remote);
    rig.git('remote', 'add', 'origin', this.remote);
    this.git('config', 'receive.advertisePushOptions', 'true');
    rig.write({ '../requests': '' });
    this.executable('../bin/gh', GH);
  }

  git(...args) {
    return this.rig.git(`--git-dir=${this.remote}`, ...args).trim();
  }

  executable(file, text) {
    this.rig.write({ [file]: text });
    chmodSync(this.rig.path(file), 0o755);
  }

  protect(hook = PROTECT_MAIN) {
    this.executable('../remote.git/hooks/pre-receive', hook);
  }

  /** The pull or merge requests that were opened. */
  requests() {
    const byApi = this.api.pulls.map(({ head, base }) => `${head.ref} into ${base.ref}`);
    return [...byApi, ...this.rig.read('../requests').split('\n').filter(Boolean)];
  }

  saved(branch = 'main') {
    const text = this.git('show', `${branch}:${join(this.folder, 'bench-metrics.json')}`);
    return JSON.parse(text).metrics['a.bench.ts > a'].value;
  }

  /** Commits a value, or else these files, on top of the remote's main branch, and pushes that to `branch`. */
  push(change, branch = 'main') {
    this.rig.git('fetch', '-q', 'origin');
    this.rig.git('reset', '-q', '--hard', 'origin/main');
    this.rig.write(typeof change === 'number' ? valued(change, this.folder) : change);
    this.rig.commit().git('push', '-qf', 'origin', `HEAD:refs/heads/${branch}`);
    return this;
  }

  /** Checks out the branch as it is now. The job's steps run when they are asked to. `runtime` is of GitHub's matrix. */
  checkOut(job, branch = 'main', shard = undefined, runtime = 'node') {
    const name = this.folder === '.' ? 'bench' : `bench-${this.folder.replace(/\W+/g, '-')}`;
    const { depth, steps } = JOBS[this.system](this.rig, name, job, shard, runtime);
    const clone = this.rig.path(`../clone${++this.#clones}`);
    this.rig.git('clone', '-q', `--depth=${depth}`, `--branch=${branch}`, pathToFileURL(this.remote).href, clone);
    this.rig.git('-C', clone, 'checkout', '-q', '--detach');
    linkCommand(clone, FAKE_BENCH);
    const variables = {
      ...PLAIN_ENV,
      ...this.benchEnv,
      ...this.#hostEnv(job, branch, clone),
      PATH: [this.rig.path('../bin'), join(clone, 'node_modules/.bin'), process.env.PATH].join(delimiter),
      CI: 'true',
      WITHOUT_PROFILES: 'true',
    };
    const expect = async (code, env = {}) => {
      let [status, output] = [0, ''];
      for (const step of steps) {
        // The command is linked already, and npx takes longer to start than a job takes to run.
        const script = step.script.replace(/^npm ci$/m, '').replaceAll('npx --no -- bench', 'bench');
        const options = { cwd: join(clone, step.cwd), env: { ...variables, ...step.env, ...env } };
        status = await new Promise((resolve) => {
          execFile('bash', ['-e', '-c', script], options, (error, stdout, stderr) => {
            output += stdout + stderr;
            resolve(error?.code ?? 0);
          });
        });
        if (status !== 0) break;
      }
      assert.equal(status, code, output);
      return output;
    };
    const pathOf = (file) => join(clone, this.folder, file);
    const report = () => JSON.parse(readFileSync(pathOf('.bench/report/report.json'), 'utf8'));
    return { clone, expect, pathOf, report };
  }

  ratchet(code, env = {}) {
    return this.checkOut('ratchet').expect(code, env);
  }

  /** Runs two shards, and returns the job that merges them, with their results in its place. */
  async afterShards(job, branch, codes, between = async () => {}) {
    const last = this.checkOut(job, branch);
    const shards = codes.map((_, index) => this.checkOut(job, branch, [index + 1, codes.length]));
    for (const [index, shard] of shards.entries()) {
      if (index > 0) await between();
      await shard.expect(codes[index]);
      if (existsSync(shard.pathOf('.bench/shards')))
        cpSync(shard.pathOf('.bench/shards'), last.pathOf('.bench/shards'), { recursive: true });
    }
    return last;
  }

  #hostEnv(job, branch, clone) {
    if (this.system === 'gitlab') {
      const user = { GITLAB_USER_NAME: 'Test', GITLAB_USER_EMAIL: 'test@example.com' };
      return { GITLAB_CI: 'true', CI_PROJECT_DIR: clone, CI_DEFAULT_BRANCH: 'main', CI_COMMIT_BRANCH: branch, ...user };
    }
    const ref =
      job === 'gate'
        ? { GITHUB_REF: 'refs/pull/1/merge', GITHUB_BASE_REF: 'main' }
        : { GITHUB_REF: `refs/heads/${branch}` };
    return { ...this.api.env(), GITHUB_TOKEN: undefined, GITHUB_EVENT_NAME: EVENTS[job], ...ref };
  }
}
