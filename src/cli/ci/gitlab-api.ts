import * as v from 'valibot';
import { UserError } from '../../core/errors.js';
import type { NoThread, Thread } from './comment-thread.js';
import { Api, findToken, requireVariable, type Timing } from './http.js';

const TOKEN_VARIABLES = ['BENCH_TOKEN', 'GITLAB_TOKEN'];
const TOKEN_NEEDED = 'an access token with the scope "api" and the role Reporter';

const User = v.object({ id: v.number() });
const Note = v.object({ id: v.number(), body: v.nullish(v.string(), ''), author: v.nullish(User) });
const MergeRequest = v.object({
  iid: v.number(),
  project_id: v.number(),
  source_project_id: v.nullish(v.number()),
  target_branch: v.string(),
  state: v.string(),
  sha: v.nullish(v.string()),
});

/** The merge request of this pipeline, or of its branch. */
export async function gitlabThread(env: NodeJS.ProcessEnv, timing?: Timing): Promise<Thread | NoThread> {
  const isOfSideBranch = env.CI_COMMIT_BRANCH && env.CI_COMMIT_BRANCH !== env.CI_DEFAULT_BRANCH;
  if (!env.CI_MERGE_REQUEST_IID && !isOfSideBranch) return { reason: 'The pipeline is not for a merge request.' };

  const api = connect(env, timing);
  const request = await findMergeRequest(api, env);
  if (request?.state !== 'opened') return { reason: 'The pipeline has no open merge request.' };
  const name = `merge request !${request.iid}`;
  // In a merged results pipeline, CI_COMMIT_SHA is a temporary merge commit.
  const commit = env.CI_MERGE_REQUEST_SOURCE_BRANCH_SHA || requireVariable(env, 'CI_COMMIT_SHA');
  if (request.sha !== commit) return { reason: `The pipeline's commit is no longer the head of ${name}.` };

  const notes = `projects/${request.project_id}/merge_requests/${request.iid}/notes`;
  return {
    name,
    commit,
    runUrl: env.CI_PIPELINE_URL,
    // Oldest first, so that a note that is added meanwhile moves no other to another page.
    comments: async () =>
      (await api.list(notes, Note, { sort: 'asc' })).map(({ id, body, author }) => ({
        id,
        body,
        author: author?.id.toString(),
      })),
    self: async () => (await api.call('GET', 'user', User)).id.toString(),
    create: (body, exists) => api.create(notes, { body }, exists),
    edit: (id, body) => api.call('PUT', `${notes}/${id}`, Note, { body }),
  };
}

function connect(env: NodeJS.ProcessEnv, timing?: Timing): Api {
  const token = findToken(env, TOKEN_VARIABLES);
  if (!token) throw new UserError(explainNoToken(env));
  const host = {
    name: 'GitLab',
    url: requireVariable(env, 'CI_API_V4_URL'),
    headers: { 'private-token': token.value },
    advice: `Check that ${token.name} is ${TOKEN_NEEDED}, and that it has not expired.`,
  };
  return new Api(host, timing);
}

function explainNoToken({ CI_MERGE_REQUEST_PROJECT_ID: target, CI_PROJECT_ID: own }: NodeJS.ProcessEnv): string {
  if (target && target !== own)
    return "This pipeline runs in a fork, which does not get the project's BENCH_TOKEN. The gate's log has the result.";
  return (
    `There is no token, and CI_JOB_TOKEN cannot write comments. Under Settings > CI/CD > Variables, set BENCH_TOKEN to ${TOKEN_NEEDED}. ` +
    'A variable that is marked "protected" does not reach this pipeline.'
  );
}

async function findMergeRequest(api: Api, env: NodeJS.ProcessEnv) {
  if (env.CI_MERGE_REQUEST_IID) {
    const target = requireVariable(env, 'CI_MERGE_REQUEST_PROJECT_ID');
    return api.call('GET', `projects/${target}/merge_requests/${env.CI_MERGE_REQUEST_IID}`, MergeRequest);
  }
  // CI_OPEN_MERGE_REQUESTS would miss a merge request that was opened after the push.
  const project = requireVariable(env, 'CI_PROJECT_ID');
  const query = { state: 'opened', source_branch: requireVariable(env, 'CI_COMMIT_BRANCH') };
  const listed = await api.list(`projects/${project}/merge_requests`, MergeRequest, query);
  const own = listed.filter((request) => request.source_project_id === Number(project));
  // A branch's gate compares with the default branch.
  return own.find((request) => request.target_branch === env.CI_DEFAULT_BRANCH) ?? own[0];
}
