// The part of GitHub's API that `bench ci` uses, after docs.github.com/rest: pulls, issue comments, users and rate limits.
import { HEAD, StandIn } from './server.js';

const REPOSITORY = { id: 1, full_name: 'acme/widgets', owner: { login: 'acme' } };
export const FORK = { id: 2, full_name: 'visitor/widgets', owner: { login: 'visitor' } };

const ACTIONS = { login: 'github-actions[bot]', type: 'Bot' };
const TOKENS = {
  'job-token': { user: ACTIONS, writes: true },
  'read-only-token': { user: ACTIONS, writes: false },
  'app-token': { user: { login: 'acme-app[bot]', type: 'Bot' }, writes: true },
  'personal-token': { user: { login: 'maintainer', type: 'User' }, writes: true },
};
const MAX_COMMENT_LENGTH = 65_536;

const error = (status, message, ...errors) => ({ status, body: { message, errors } });
const NOT_ACCESSIBLE = error(403, 'Resource not accessible by integration');
const invalid = (message) => error(422, 'Validation Failed', { code: 'custom', message });

export class GitHub extends StandIn {
  pulls = [];
  comments = [];
  /** The setting "Allow GitHub Actions to create and approve pull requests". */
  actionsMayOpenPulls = true;

  constructor({ isEnterprise = false } = {}) {
    super();
    this.restPath = isEnterprise ? '/api/v3' : '';
    this.graphqlPath = isEnterprise ? '/api/graphql' : '/graphql';
  }

  /** The variables of every job, and its token. */
  env() {
    return {
      GITHUB_ACTIONS: 'true',
      GITHUB_API_URL: this.origin + this.restPath,
      GITHUB_SERVER_URL: 'https://github.example',
      GITHUB_REPOSITORY: REPOSITORY.full_name,
      GITHUB_RUN_ID: '900',
      GITHUB_TOKEN: 'job-token',
    };
  }

  addPull({ repo = REPOSITORY, branch = 'topic', base = 'main', sha = HEAD, title = 'A change', body = '' } = {}) {
    const head = { label: `${repo.owner.login}:${branch}`, ref: branch, sha, repo };
    const pull = { number: this.pulls.length + 1, state: 'open', title, body, head, base: { ref: base } };
    this.pulls.push(pull);
    return pull;
  }

  addComment(body, user = { login: 'visitor', type: 'User' }, number = 1) {
    const comment = { id: 1000 + this.comments.length, number, body, user };
    this.comments.push(comment);
    return comment;
  }

  /** The event of a `workflow_run` job, after a run for the present head of `pull`. */
  runEvent({ number, title, head }, fields = {}) {
    const run = {
      event: 'pull_request',
      conclusion: 'success',
      html_url: `https://github.example/${REPOSITORY.full_name}/actions/runs/800`,
      display_title: title,
      head_sha: head.sha,
      head_branch: head.ref,
      head_repository: head.repo,
      pull_requests: head.repo === REPOSITORY ? [{ number }] : [],
    };
    return { action: 'completed', workflow_run: { ...run, ...fields } };
  }

  answer(request) {
    const { method, path, headers } = request;
    if (!headers['user-agent']) return { status: 403, body: 'Request forbidden by administrative rules.' };
    const token = TOKENS[headers.authorization?.replace(/^(Bearer|token) /, '')];
    if (!token) return error(401, 'Bad credentials');
    const { user } = token;
    if (method === 'POST' && path === this.graphqlPath) return { body: { data: { viewer: { login: user.login } } } };
    if (path === `${this.restPath}/user`) return user.type === 'Bot' ? NOT_ACCESSIBLE : { body: user };

    const root = `${this.restPath}/repos/${REPOSITORY.full_name}/`;
    if (!path.startsWith(root)) return super.answer();
    if (method !== 'GET' && !token.writes) return NOT_ACCESSIBLE;
    const id = Number(/\/(\d+)/.exec(path)?.[1]);
    const routes = {
      'GET pulls': () => this.page(this.#pullsBy(request.query), request, 30),
      'GET pulls/:id': () => this.pulls[id - 1] && { body: this.pulls[id - 1] },
      'POST pulls': () => this.#openPull(request.body, user),
      'GET issues/:id/comments': () =>
        this.page(
          this.comments.filter(({ number }) => number === id),
          request,
          30,
        ),
      'POST issues/:id/comments': () =>
        refuseBody(request.body) ?? { status: 201, body: this.addComment(request.body.body, user, id) },
      // A token that may write can edit anyone's comment.
      'PATCH issues/comments/:id': () => {
        const comment = this.comments.find((each) => each.id === id);
        return comment && (refuseBody(request.body) ?? { body: Object.assign(comment, request.body) });
      },
    };
    return routes[`${method} ${path.slice(root.length).replace(/\d+/, ':id')}`]?.() ?? super.answer();
  }

  /** A `head` that is not `owner:branch` is ignored. */
  #pullsBy({ state = 'open', head, base }) {
    return this.pulls
      .filter((pull) => pull.state === state && (!base || pull.base.ref === base))
      .filter((pull) => !head?.includes(':') || pull.head.label === head);
  }

  #openPull({ head, base, title, body }, user) {
    if (user === ACTIONS && !this.actionsMayOpenPulls)
      return error(403, 'GitHub Actions is not permitted to create or approve pull requests.');
    if (!head || !base || !title) return invalid('A field is missing.');
    const label = `${REPOSITORY.owner.login}:${head}`;
    if (this.#pullsBy({ head: label, base }).length > 0) return invalid(`A pull request already exists for ${label}.`);
    return { status: 201, body: this.addPull({ branch: head, base, title, body }) };
  }
}

function refuseBody({ body }) {
  if (!body) return invalid('Body cannot be blank');
  return body.length > MAX_COMMENT_LENGTH ? invalid('Body is too long (maximum is 65536 characters)') : undefined;
}
