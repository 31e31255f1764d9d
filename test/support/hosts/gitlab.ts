// The part of GitLab's API that `bench ci` uses, after docs.gitlab.com/api: merge requests, notes and the current user.
import { HEAD, StandIn } from './server.js';

const PROJECT_ID = 5;
const BOT = { id: 70, username: 'project_5_bot' };
const TOKENS = { 'project-token': { user: BOT, scope: 'api' }, 'read-only-token': { user: BOT, scope: 'read_api' } };
const MAX_NOTE_LENGTH = 1_000_000;

const error = (status, message) => ({ status, body: { message: `${status} ${message}` } });

export class GitLab extends StandIn {
  mergeRequests = [];
  comments = [];
  /** The lines of notes that GitLab could take for commands, such as `/merge`. */
  quickActions = [];

  /** The variables of a pipeline for the present head of `request`, or else for the branch `topic`, and a token. */
  env(request = undefined) {
    const kind = request
      ? { CI_MERGE_REQUEST_PROJECT_ID: `${PROJECT_ID}`, CI_MERGE_REQUEST_IID: `${request.iid}` }
      : { CI_COMMIT_BRANCH: 'topic' };
    return {
      GITLAB_CI: 'true',
      CI_API_V4_URL: `${this.origin}/api/v4`,
      CI_PROJECT_ID: `${PROJECT_ID}`,
      CI_DEFAULT_BRANCH: 'main',
      CI_COMMIT_SHA: request?.sha ?? HEAD,
      CI_PIPELINE_URL: 'https://gitlab.example/acme/widgets/-/pipelines/800',
      CI_JOB_TOKEN: 'job-token',
      BENCH_TOKEN: 'project-token',
      ...kind,
    };
  }

  addMergeRequest(fields = {}) {
    const request = {
      iid: this.mergeRequests.length + 1,
      project_id: PROJECT_ID,
      source_project_id: PROJECT_ID,
      source_branch: 'topic',
      target_branch: 'main',
      state: 'opened',
      sha: HEAD,
      ...fields,
    };
    this.mergeRequests.push(request);
    return request;
  }

  addComment(body, author = { id: 9, username: 'visitor' }, iid = 1) {
    const note = { id: 1000 + this.comments.length, noteable_iid: iid, system: false, body, author };
    this.comments.push(note);
    return note;
  }

  answer(request) {
    const { method, path, headers, query } = request;
    const token = TOKENS[headers['private-token']];
    if (!token) return error(401, 'Unauthorized');
    if (method !== 'GET' && token.scope !== 'api') return { status: 403, body: { error: 'insufficient_scope' } };
    if (path === '/api/v4/user') return { body: token.user };

    const root = `/api/v4/projects/${PROJECT_ID}/`;
    if (!path.startsWith(root)) return error(404, 'Project Not Found');
    const rest = path.slice(root.length);
    const [iid, noteId] = rest.match(/\d+/g)?.map(Number) ?? [];
    const notes = this.comments.filter((note) => note.noteable_iid === iid);
    const matches = (each) => ['state', 'source_branch'].every((key) => !query[key] || each[key] === query[key]);
    const routes = {
      'GET merge_requests': () => this.page(this.mergeRequests.filter(matches), request, 20),
      'GET merge_requests/:id': () => this.mergeRequests[iid - 1] && { body: this.mergeRequests[iid - 1] },
      'GET merge_requests/:id/notes': () => this.page(query.sort === 'asc' ? notes : notes.toReversed(), request, 20),
      'POST merge_requests/:id/notes': () => this.#write(request.body, 201, () => this.addComment('', token.user, iid)),
      'PUT merge_requests/:id/notes/:id': () => {
        const note = notes.find(({ id }) => id === noteId);
        if (note && note.author !== token.user) return error(403, 'Forbidden');
        return note && this.#write(request.body, 200, () => note);
      },
    };
    return routes[`${method} ${rest.replace(/\d+/g, ':id')}`]?.() ?? error(404, 'Not found');
  }

  #write({ body }, status, noteOf) {
    if (!body || body.length > MAX_NOTE_LENGTH) return error(400, 'Bad request');
    const text = body.replaceAll('\r', '').trimEnd();
    this.quickActions.push(...text.split('\n').filter((line) => /^\/\w/.test(line)));
    return { status, body: Object.assign(noteOf(), { body: text }) };
  }
}
