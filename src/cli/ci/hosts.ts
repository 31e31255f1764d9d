// What a job learns from the variables of GitHub Actions or GitLab CI.

import { readFileSync } from 'node:fs';
import { messageOf, UserError } from '../../core/errors.js';
import { findToken, requireVariable } from './http.js';
import type { Remote } from './remote.js';

export interface Proposal {
  head: string;
  base: string;
  title: string;
}

export interface Host {
  /** The credentials and the committer, for git. */
  gitEnv: NodeJS.ProcessEnv;
  /** The branch that the job's commit was pushed to. Undefined in the job of a pull request. */
  branch: string | undefined;
  /** The job was started by a schedule or by hand, and so measures everything. */
  isFullRun: boolean;
  /** The workflow itself can hold a schedule. */
  hasSchedule: boolean;
  /** The commit that the change is made on, which the clone then has. */
  baseOfChange(remote: Remote): string;
  /** Ask for a pushed branch to be merged: by options of its push, or by a call after that. */
  pushOptionsFor(proposal: Proposal): string[];
  openRequest(proposal: Proposal): Promise<void>;
  /** A line that the host shows as a warning. */
  warning(text: string): string;
}

/** Takes the token out of `env`, so that no benchmark, build or install inherits it. */
export function takeHost(env: NodeJS.ProcessEnv): Host {
  const given = { ...env };
  const isGitHub = !!(env.GITHUB_ACTIONS || env.GITHUB_EVENT_NAME);
  const token = findToken(env, isGitHub ? ['BENCH_TOKEN', 'GH_TOKEN', 'GITHUB_TOKEN'] : ['BENCH_TOKEN']);
  if (token) delete env[token.name];
  if (isGitHub) return github(given, token?.value);
  if (env.GITLAB_CI || env.CI_PROJECT_DIR) return gitlab(given);
  throw new UserError(
    'bench ci reads the variables of GitHub Actions or GitLab CI, and found neither. ' +
      'Elsewhere, gate with "bench --changed-since <ref>", and ratchet with "bench --ratchet-metrics".',
  );
}

interface GitHubEvent {
  pull_request?: { head?: { sha?: string }; base?: { sha?: string } };
  merge_group?: { base_sha?: string };
  repository?: { default_branch?: string };
  before?: string;
}

function github(env: NodeJS.ProcessEnv, token: string | undefined): Host {
  const { GITHUB_EVENT_NAME: eventName = '', GITHUB_REF: ref = '', GITHUB_SERVER_URL: server } = env;
  const { pull_request: pull, merge_group: group, repository, before } = readEvent(env.GITHUB_EVENT_PATH);
  const isOfChange = eventName.startsWith('pull_request') || eventName === 'merge_group';
  const branch = isOfChange
    ? undefined
    : (/^refs\/heads\/(.+)/.exec(ref)?.[1] ?? (ref ? undefined : env.GITHUB_REF_NAME));
  return {
    gitEnv: {
      ...committer('github-actions[bot]', '41898282+github-actions[bot]@users.noreply.github.com'),
      ...(token && server && authorization(env, server, token)),
    },
    branch,
    isFullRun: eventName === 'schedule' || eventName === 'workflow_dispatch',
    hasSchedule: true,
    baseOfChange(remote) {
      if (group?.base_sha) return remote.require(group.base_sha);
      // The usual checkout is the merge of the pull request into its base, which can be newer than the event says.
      const [first, second] = remote.parentsOfHead();
      const isMerge = pull?.head?.sha ? second === pull.head.sha : !!second && ref.endsWith('/merge');
      if (first && isMerge) return remote.require(first);
      const target = env.GITHUB_BASE_REF || repository?.default_branch;
      if (branch === target && before) return remote.require(before);
      if (pull?.base?.sha) return remote.forkPoint(pull.base.sha);
      return remote.forkPoint(target ? `refs/heads/${target}` : 'HEAD');
    },
    pushOptionsFor: () => [],
    async openRequest(proposal) {
      const { openPullRequest } = await import('./github-api.js');
      await openPullRequest(env, { ...proposal, body: 'Merge this to move the baseline.' });
    },
    warning: (text) => `::warning::${text.replaceAll('%', '%25').replace(/\r?\n/g, '%0A')}`,
  };
}

function readEvent(path: string | undefined): GitHubEvent {
  try {
    return (path && JSON.parse(readFileSync(path, 'utf8'))) || {};
  } catch (error) {
    throw new UserError(`Cannot read the event in GITHUB_EVENT_PATH: ${messageOf(error)}`);
  }
}

/** Settings in the environment show in no command line and in no file. */
function authorization(env: NodeJS.ProcessEnv, server: string, token: string): NodeJS.ProcessEnv {
  const key = `http.${server.replace(/\/?$/, '/')}.extraheader`;
  const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`;
  const count = Number(env.GIT_CONFIG_COUNT ?? 0);
  return {
    GIT_CONFIG_COUNT: String(count + 2),
    // An empty value drops the header that the checkout may have left, since GitHub refuses two.
    [`GIT_CONFIG_KEY_${count}`]: key,
    [`GIT_CONFIG_VALUE_${count}`]: '',
    [`GIT_CONFIG_KEY_${count + 1}`]: key,
    [`GIT_CONFIG_VALUE_${count + 1}`]: header,
  };
}

/** The runner has given the clone the job's own token. */
function gitlab(env: NodeJS.ProcessEnv): Host {
  // Only a pipeline of merged results has the first, and its commit holds all of the target branch.
  const base = env.CI_MERGE_REQUEST_TARGET_BRANCH_SHA || env.CI_MERGE_REQUEST_DIFF_BASE_SHA;
  const isOfChange = !!(base || env.CI_MERGE_REQUEST_IID || env.CI_COMMIT_TAG);
  return {
    gitEnv: committer(env.GITLAB_USER_NAME || 'GitLab CI', env.GITLAB_USER_EMAIL || 'ci@gitlab.invalid'),
    branch: isOfChange ? undefined : env.CI_COMMIT_BRANCH || env.CI_DEFAULT_BRANCH,
    isFullRun: !isOfChange && ['schedule', 'web'].includes(env.CI_PIPELINE_SOURCE ?? ''),
    hasSchedule: false,
    baseOfChange(remote) {
      if (base) return remote.require(base);
      const target = requireVariable(env, 'CI_DEFAULT_BRANCH');
      const before = env.CI_COMMIT_BRANCH === target && env.CI_COMMIT_BEFORE_SHA;
      return before && /[^0]/.test(before) ? remote.require(before) : remote.forkPoint(`refs/heads/${target}`);
    },
    pushOptionsFor: ({ base }) =>
      ['create', `target=${base}`, 'remove_source_branch'].map((option) => `--push-option=merge_request.${option}`),
    openRequest: async () => {},
    warning: (text) => `warning: ${text}`,
  };
}

function committer(name: string, email: string): NodeJS.ProcessEnv {
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email };
}
