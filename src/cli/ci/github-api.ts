import { readFileSync } from 'node:fs';
import * as v from 'valibot';
import { messageOf, UserError } from '../../core/errors.js';
import type { NoThread, Thread } from './comment-thread.js';
import { Api, findToken, Refusal, requireVariable, type Timing } from './http.js';

const TOKEN_VARIABLES = ['BENCH_TOKEN', 'GH_TOKEN', 'GITHUB_TOKEN'];
const TO_COMMENT =
  'The job needs the permission "pull-requests: write". A pull_request job of a fork never has it, so comment from a workflow_run job.';
const TO_OPEN =
  'The job needs the permission "pull-requests: write", and Settings > Actions > General must allow Actions to create pull requests.';

const User = v.object({ login: v.string() });
const IssueComment = v.object({ id: v.number(), body: v.nullish(v.string(), ''), user: v.nullish(User) });
const PullRequest = v.object({
  number: v.number(),
  state: v.string(),
  title: v.string(),
  head: v.object({ sha: v.string(), ref: v.string(), repo: v.nullish(v.object({ id: v.number() })) }),
});
const WorkflowRun = v.object({
  event: v.string(),
  html_url: v.string(),
  conclusion: v.nullish(v.string()),
  display_title: v.nullish(v.string()),
  head_sha: v.string(),
  head_branch: v.nullish(v.string()),
  head_repository: v.nullish(v.object({ id: v.number(), owner: User })),
});
const Event = v.object({ workflow_run: v.optional(WorkflowRun), pull_request: v.optional(PullRequest) });

type PullRequest = v.InferOutput<typeof PullRequest>;
type WorkflowRun = v.InferOutput<typeof WorkflowRun>;

/** Opens a pull request from the branch `head` of this repository, unless one is open. It throws a `UserError` when refused. */
export async function openPullRequest(
  env: NodeJS.ProcessEnv,
  request: { head: string; base: string; title: string; body: string },
  timing?: Timing,
): Promise<void> {
  const { api, repository } = connect(env, TO_OPEN, timing);
  const pulls = `repos/${repository}/pulls`;
  const query = { state: 'open', head: `${repository.split('/')[0]}:${request.head}`, base: request.base };
  const isOpen = async () => (await api.list(pulls, PullRequest, query)).length > 0;
  if (await isOpen()) return;
  try {
    await api.create(pulls, request, isOpen);
  } catch (error) {
    const lostRace = error instanceof Refusal && error.status === 422 && (await isOpen());
    if (!lostRace) throw error;
  }
}

/** The pull request of this `pull_request` job, or of the run that started this `workflow_run` job. */
export async function githubThread(env: NodeJS.ProcessEnv, timing?: Timing): Promise<Thread | NoThread> {
  const { workflow_run: run, pull_request: own } = readEvent(env);
  const commit = run?.event.startsWith('pull_request') ? run.head_sha : own?.head.sha;
  if (!commit) return { reason: 'The run is not for a pull request.' };

  const { api, repository } = connect(env, TO_COMMENT, timing);
  const pull = run
    ? await findPullRequest(api, repository, run)
    : await api.call('GET', `repos/${repository}/pulls/${own?.number}`, PullRequest);
  if (pull?.state !== 'open') return { reason: 'The run has no open pull request.' };
  const name = `pull request #${pull.number}`;
  if (pull.head.sha !== commit) return { reason: `The run's commit is no longer the head of ${name}.` };

  const comments = `repos/${repository}/issues/${pull.number}/comments`;
  return {
    name,
    commit,
    runUrl: run ? run.html_url : ownRunUrl(env, repository),
    runFailed: !!run?.conclusion && run.conclusion !== 'success',
    comments: async () =>
      (await api.list(comments, IssueComment)).map(({ id, body, user }) => ({ id, body, author: user?.login })),
    self: () => loginOf(api),
    create: (body, exists) => api.create(comments, { body }, exists),
    edit: (id, body) => api.call('PATCH', `repos/${repository}/issues/comments/${id}`, IssueComment, { body }),
  };
}

function connect(env: NodeJS.ProcessEnv, advice: string, timing?: Timing): { api: Api; repository: string } {
  const token = findToken(env, TOKEN_VARIABLES);
  if (!token)
    throw new UserError(`There is no token. Add "GITHUB_TOKEN: \${{ github.token }}" to the env of this step.`);
  const host = {
    name: 'GitHub',
    // There is no default, since the token of an Enterprise Server must not go to github.com.
    url: requireVariable(env, 'GITHUB_API_URL'),
    headers: { authorization: `Bearer ${token.value}`, accept: 'application/vnd.github+json' },
    advice: `Check that the token in ${token.name} is valid. ${advice}`,
  };
  return { api: new Api(host, timing), repository: requireVariable(env, 'GITHUB_REPOSITORY') };
}

function readEvent(env: NodeJS.ProcessEnv): v.InferOutput<typeof Event> {
  const path = requireVariable(env, 'GITHUB_EVENT_PATH');
  try {
    return v.parse(Event, JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    throw new UserError(`Cannot read the event in GITHUB_EVENT_PATH: ${messageOf(error)}`);
  }
}

/** The event's own list of pull requests is empty for a fork. */
async function findPullRequest(api: Api, repository: string, run: WorkflowRun): Promise<PullRequest | undefined> {
  const { head_repository: source, head_branch: branch } = run;
  if (!source || !branch) return undefined;
  const query = { state: 'open', head: `${source.owner.login}:${branch}` };
  const listed = await api.list(`repos/${repository}/pulls`, PullRequest, query);
  const pulls = listed.filter(({ head }) => head.repo?.id === source.id && head.ref === branch);
  if (pulls.length <= 1) return pulls[0];

  // A branch can be proposed to several bases. The event does not say which, but a run is titled as its pull request is.
  const titled = pulls.filter(({ title }) => title === run.display_title);
  if (titled.length === 1) return titled[0];
  const numbers = pulls.map(({ number }) => `#${number}`).join(', ');
  throw new UserError(`The run could be for any of the pull requests ${numbers}. Give them different titles.`);
}

function ownRunUrl({ GITHUB_SERVER_URL: server, GITHUB_RUN_ID: id }: NodeJS.ProcessEnv, repository: string) {
  return server && id ? `${server}/${repository}/actions/runs/${id}` : undefined;
}

/** The token of an app, which a job's own token is, may not read `/user`. GraphQL names its bot. */
async function loginOf(api: Api): Promise<string> {
  try {
    return (await api.call('GET', 'user', User)).login;
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 403)) throw error;
  }
  // This is `/graphql` on github.com, and `/api/graphql` beside an Enterprise Server's `/api/v3`.
  const Viewer = v.object({ data: v.object({ viewer: User }) });
  const { data } = await api.call('POST', '../graphql', Viewer, { query: 'query { viewer { login } }' });
  return data.viewer.login.replace(/(\[bot\])?$/, '[bot]');
}
