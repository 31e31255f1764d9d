import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';
import { benchFile } from './rig.js';
import { linkCommand, shell } from './shell.js';
import { FAKE_BENCH, FakeRig, fakeBenchEnv } from './warm-rig.js';

/** A project whose one metric has this value. */
export const valued = (value, folder = '.') => ({
  [`${folder}/a.bench.ts`]: benchFile("import { value } from './lib'; metric('a', () => value);"),
  [`${folder}/lib.ts`]: `export const value = ${value};`,
});

/** Each gives a job's clone depth and its shell steps, with the folder that each starts in. */
const JOBS = {
  github: (rig, name, job) => {
    const { defaults, jobs } = parse(rig.read(`.github/workflows/${name}.yml`));
    const { steps } = jobs[job];
    const runs = steps.filter(({ run }) => run).map((step) => ({ ...defaults.run, ...step }));
    return {
      depth: steps[0].with['fetch-depth'],
      steps: runs.map((step) => ({ cwd: step['working-directory'], script: step.run })),
    };
  },
  gitlab: (rig, name, job) => {
    const pipeline = parse(rig.read('.gitlab-ci.yml'));
    const before = pipeline[`.${name}`].before_script.join('\n');
    return {
      depth: 1,
      steps: pipeline[`${name}-${job}`].script.map((text) => ({ cwd: '.', script: `${before}\n${text}` })),
    };
  },
};
export const SYSTEMS = Object.keys(JOBS);

const GH = `#!/bin/sh
requests="$(dirname "$0")/../requests"
case "$1 $2" in
  'pr list') cat "$requests" ;;
  'pr create') [ -z "$GH_REFUSES" ] && echo "$*" >> "$requests" ;;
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

  /** The main branch starts with the workflow and a value of 10. */
  static async open(t, system, { folder = '.', files = {}, hasBaseline = true } = {}) {
    const start = { '.gitignore': 'node_modules', 'package-lock.json': '{}', [`${folder}/package.json`]: '{}' };
    const rig = new FakeRig(t, { ...start, ...valued(10, folder), ...files }).commit();
    await rig.expect(0, ['init', '--ci', system], { cwd: folder });
    if (hasBaseline) await rig.expect(0, ['--ratchet-metrics'], { cwd: folder });
    return new Forge(rig.commit(), system, folder, await fakeBenchEnv());
  }

  constructor(rig, system, folder, benchEnv) {
    Object.assign(this, { rig, system, folder, benchEnv, remote: rig.path('../remote.git') });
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
    return this.rig.read('../requests').split('\n').filter(Boolean);
  }

  saved(branch = 'main') {
    const text = this.git('show', `${branch}:${join(this.folder, 'bench-metrics.json')}`);
    return JSON.parse(text).metrics['a.bench.ts > a'].value;
  }

  /** Commits a value on top of the remote's main branch, and pushes it to `branch`. */
  push(value, branch = 'main') {
    this.rig.git('fetch', '-q', 'origin');
    this.rig.git('reset', '-q', '--hard', 'origin/main');
    this.rig.write(valued(value, this.folder)).commit().git('push', '-qf', 'origin', `HEAD:refs/heads/${branch}`);
    return this;
  }

  /** Checks out the branch as it is now. The job's steps run when they are asked to. */
  checkOut(job, branch = 'main') {
    const name = this.folder === '.' ? 'bench' : `bench-${this.folder.replace(/\W+/g, '-')}`;
    const { depth, steps } = JOBS[this.system](this.rig, name, job);
    const clone = this.rig.path(`../clone${++this.#clones}`);
    this.rig.git('clone', '-q', `--depth=${depth}`, `--branch=${branch}`, pathToFileURL(this.remote).href, clone);
    this.rig.git('-C', clone, 'checkout', '-q', '--detach');
    linkCommand(clone, FAKE_BENCH);
    const variables = {
      PATH: [this.rig.path('../bin'), join(clone, 'node_modules/.bin'), process.env.PATH].join(delimiter),
      ...this.benchEnv,
      CI: 'true',
      CI_PROJECT_DIR: clone,
      CI_DEFAULT_BRANCH: 'main',
      GITLAB_USER_NAME: 'Test',
      GITLAB_USER_EMAIL: 'test@example.com',
    };
    const expect = (code, env = {}) => {
      let [status, output] = [0, ''];
      for (const { cwd, script } of steps) {
        // The command is linked already, and npx takes longer to start than a job takes to run.
        const text = script.replace(/^npm ci$/m, '').replaceAll('npx --no -- bench', 'bench');
        const result = shell(text, join(clone, cwd), { ...variables, ...env });
        [status, output] = [result.status, output + result.output.slice(text.length)];
        if (status !== 0) break;
      }
      assert.equal(status, code, output);
      return output;
    };
    return { clone, expect };
  }

  ratchet(code, env = {}) {
    return this.checkOut('ratchet').expect(code, env);
  }
}
