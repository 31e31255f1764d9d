import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { describe, test } from 'node:test';
import { commentCommand } from '../../src/cli/ci/comment.js';
import { FORK, GitHub } from '../support/hosts/github.js';
import { GitLab } from '../support/hosts/gitlab.js';
import { HEAD, StandIn } from '../support/hosts/server.js';
import { reportOf, timed } from '../support/reports.js';
import { benchFile, Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const SLOWER = reportOf([timed('a', { verdict: 'regressed', evidence: 'paired', changePercent: 160 })]);
const CLEAR = reportOf([timed('a', { verdict: 'noise', evidence: 'paired', changePercent: 1 })]);
const MARKER = '<!-- ratchet-bench comment for / -->';
const POST = /^POST .*(comments|notes)$/;
const LIST = /^GET .*(comments|notes)$/;

/** A comment job. `run` gives what it printed, and checks that it passed and did not print the token. */
function jobOf(t, host, hostEnv, files = {}) {
  const rig = new Rig(t, { '.git/HEAD': '', '.benchrc.json': 'not settings', ...files });
  const waits = [];
  const run = async (report, { env = {}, folder = '.', timeoutMs = undefined, runtime = undefined } = {}) => {
    if (report) rig.write({ [`${folder}/report.json`]: report });
    const lines = [];
    const outcome = await commentCommand('report.json', {
      env: { GITHUB_EVENT_PATH: rig.path('event.json'), ...hostEnv, ...env },
      cwd: rig.path(folder),
      sleep: async (waitMs) => waits.push(waitMs),
      print: (line) => lines.push(line),
      timeoutMs,
      runtime,
    });
    assert.equal(outcome, 'passed');
    assert.doesNotMatch(lines.join(), /\w-token|\n/);
    return lines.join('\n');
  };
  const headings = () => host.comments.map(({ body }) => /### (.*)/.exec(body)?.[1]);
  return { host, rig, run, waits, headings };
}

/** For a pull request from a fork. */
async function onGitHub(t, options = {}) {
  const host = await GitHub.start(t, options);
  const pull = host.addPull({ repo: FORK });
  const job = jobOf(t, host, host.env(), { 'event.json': host.runEvent(pull) });
  return { ...job, request: pull, push: () => Object.assign(pull.head, { sha: 'newer' }) };
}

async function onGitLab(t) {
  const host = await GitLab.start(t);
  const request = host.addMergeRequest();
  return { ...jobOf(t, host, host.env(request)), request, push: () => Object.assign(request, { sha: 'newer' }) };
}

for (const [name, start, edit] of [
  ['GitHub', onGitHub, 'PATCH'],
  ['GitLab', onGitLab, 'PUT'],
])
  describe(`the comment on ${name}`, () => {
    test('appears with the first news, and is edited from then on', async (t) => {
      const { host, run, headings } = await start(t);
      assert.match(await run(CLEAR), /^There is nothing to say/);
      assert.match(await run(SLOWER), /^Commented on (pull request #|merge request !)1\.$/);
      assert.match(host.comments[0].body, /1 regressed.*c0ffee1.*\(https:\/\/git\w+\.example\/.*\/800\)$/s);
      assert.match(await run(SLOWER), /up to date/);
      assert.match(await run(CLEAR), /^Updated/);
      assert.deepEqual([headings(), host.writes()], [['Benchmarks: all clear'], ['POST', edit]]);
    });

    test("of a browser stands beside Node's, whichever runtime its report names", async (t) => {
      const { host, run, headings } = await start(t);
      await run(SLOWER, { runtime: 'chromium' });
      await run(SLOWER);
      await run({ ...CLEAR, runtime: 'chromium 156.0' }, { runtime: 'node' });
      assert.deepEqual(headings(), ['Chromium benchmarks: 1 regressed', 'Benchmarks: all clear']);
      assert.deepEqual(
        host.comments.map(({ body }) => body.split('\n')[0]),
        ['<!-- ratchet-bench comment for / on chromium -->', MARKER],
      );
    });

    test("is found on a later page, and another author's copy is left alone", async (t) => {
      const { host, run, headings } = await start(t);
      for (let index = 0; index < 230; index++) host.addComment(index % 100 ? 'Nice.' : `${MARKER}\n### Forged`);
      await run(SLOWER);
      await run(CLEAR);
      assert.deepEqual(headings().filter(Boolean), ['Forged', 'Forged', 'Forged', 'Benchmarks: all clear']);
    });

    test("is one for each project, whatever marker another project's report holds", async (t) => {
      const { run, headings } = await start(t);
      await run(reportOf([], { outcome: 'failed', errors: [MARKER] }), { folder: 'packages/a' });
      await run(SLOWER);
      await run(SLOWER, { folder: 'packages/ab' });
      await run(CLEAR, { folder: 'packages/a' });
      assert.deepEqual(headings(), [
        'Benchmarks of `packages/a`: all clear',
        'Benchmarks: 1 regressed',
        'Benchmarks of `packages/ab`: 1 regressed',
      ]);
    });

    test('says that there is no result where the report is missing, but is not posted for that', async (t) => {
      const { rig, run, headings } = await start(t);
      assert.match(await run(undefined), /warning:.*report.json is missing.*\nThere is nothing to say/);
      await run(SLOWER);
      rig.remove('report.json');
      await run(undefined);
      assert.deepEqual(headings(), ['Benchmarks: no result']);
    });

    test('is not touched for an old commit, or after the request is closed', async (t) => {
      const { host, run, push, request } = await start(t);
      push();
      assert.match(await run(SLOWER), /no longer the head/);
      request.state = 'closed';
      assert.match(await run(SLOWER), /no open (pull|merge) request/);
      assert.deepEqual(host.writes(), []);
    });

    test('is posted once, whether or not a POST that failed took effect', async (t) => {
      for (const fault of [{ status: 502, body: '<html>' }, 'drop'])
        for (const takesEffect of [true, false]) {
          const { host, run } = await start(t);
          host.fail(POST, fault, { takesEffect });
          assert.match(await run(SLOWER), /^Commented/);
          assert.deepEqual([host.comments.length, host.writes().length], [1, takesEffect ? 1 : 2]);
        }
    });

    test('sends the token to no other origin', async (t) => {
      const [{ host, run, headings }, other] = [await start(t), await StandIn.start(t)];
      host.linkOrigin = other.origin;
      for (let index = 0; index < 101; index++) host.addComment('Nice.');
      await run(SLOWER);
      await run(CLEAR);
      assert.deepEqual(headings().filter(Boolean), ['Benchmarks: all clear']);
      host.fail(LIST, { status: 302, headers: { location: `${other.origin}/x` } });
      assert.match(await run(SLOWER), /warning:.*redirects to .* the token is sent only to/);
      assert.deepEqual(other.requests, []);
    });

    test('says what to do about a token that is missing, malformed or refused', async (t) => {
      const { host, run } = await start(t);
      const using = (token) => run(SLOWER, { env: { GITHUB_TOKEN: '', BENCH_TOKEN: token } });
      assert.match(await using(''), /warning:.*There is no token.*(GITHUB|BENCH)_TOKEN/);
      assert.match(await using('project-token\nx'), /BENCH_TOKEN has a character/);
      assert.match(await using('expired-token'), /with 401 \(.+\)\. Check that .*BENCH_TOKEN/);
      assert.match(await using('read-only-token'), /with 403 .*("pull-requests: write"|the scope "api")/);
      assert.deepEqual([host.comments, host.writes()], [[], ['POST']]);
    });
  });

describe('a host in trouble', () => {
  const date = 'Tue, 05 Jan 2021 11:00:00 GMT';
  const resetIn = (seconds, prefix = 'x-') => ({
    date,
    [`${prefix}ratelimit-remaining`]: '0',
    [`${prefix}ratelimit-reset`]: Date.parse(date) / 1000 + seconds,
  });
  const secondary = { status: 403, body: { message: 'You have exceeded a secondary rate limit.' } };
  for (const [name, start, fault, times, waits, words] of [
    ['a primary rate limit', onGitHub, { status: 403, headers: resetIn(20) }, 1, [21_000], /^Commented/],
    ['a limit that ends too late', onGitHub, { status: 429, headers: resetIn(1790) }, 1, [], /again in 30 min/],
    ['a secondary limit', onGitHub, { ...secondary, headers: { 'retry-after': 7 } }, 1, [7000], /^Commented/],
    ['a secondary limit with no time', onGitHub, secondary, 9, [60_000, 120_000], /over GitHub's rate limit/],
    [
      "GitLab's limit",
      onGitLab,
      { status: 429, headers: resetIn(5, ''), body: 'Retry later' },
      1,
      [6000],
      /^Commented/,
    ],
    ['an outage', onGitLab, { status: 503 }, 9, [2000, 4000, 8000], /with 503\. .*run this job again/],
  ])
    test(name, async (t) => {
      const job = await start(t);
      job.host.fail(POST, fault, { times });
      assert.match(await job.run(SLOWER), words);
      assert.deepEqual(job.waits, waits);
    });

  test('no answer, an answer of another shape, and an answer that holds a workflow command', async (t) => {
    const { host, run } = await onGitHub(t);
    host.fail(/^GET/, { body: '<html>Sign in' });
    assert.match(await run(SLOWER), /is not what GitHub's API gives/);
    host.fail(POST, { status: 422, body: { message: 'x\n::error::y%0A ##[error]z' } });
    assert.match(await run(SLOWER), /^::warning::.*\(x\\n::error::y%250A #\\#\[error\]z\)\.$/);
    host.fail(/^GET/, 'hang', { times: 9 });
    assert.match(await run(SLOWER, { timeoutMs: 10 }), /did not answer GET .* \(timed out after 0.01 s\)/);
  });

  test('a redirect within the origin keeps the method and the body', async (t) => {
    const { host, run, headings } = await onGitHub(t);
    host.fail(POST, { status: 307, headers: { location: '/repos/acme/widgets/issues/1/comments' } });
    await run(SLOWER);
    assert.deepEqual(headings(), ['Benchmarks: 1 regressed']);
  });
});

describe("GitHub's events", () => {
  for (const [token, isEnterprise] of [
    ['job-token', true],
    ['app-token', false],
    ['personal-token', false],
  ])
    test(`with a ${token}, another bot's comment is not ours${isEnterprise ? ', on Enterprise Server' : ''}`, async (t) => {
      const { host, run, headings } = await onGitHub(t, { isEnterprise });
      host.addComment(`${MARKER}\n### Echo`, { login: 'echo[bot]', type: 'Bot' });
      host.addComment(`${MARKER}\n### Ghost`, null);
      await run(SLOWER, { env: { GH_TOKEN: token } });
      await run(CLEAR, { env: { GH_TOKEN: token } });
      assert.deepEqual(headings(), ['Echo', 'Ghost', 'Benchmarks: all clear']);
    });

  test('both comments of two jobs that raced are kept up to date', async (t) => {
    const { host, run, headings } = await onGitHub(t);
    await run(SLOWER);
    host.addComment(host.comments[0].body, host.comments[0].user);
    await run(CLEAR);
    assert.deepEqual(headings(), ['Benchmarks: all clear', 'Benchmarks: all clear']);
  });

  test('the pull request is that of the head repository, the branch and the title', async (t) => {
    const { host, rig, run } = await onGitHub(t);
    host.addPull();
    host.addPull({ repo: { ...FORK, id: 3 }, title: 'Backport' });
    const backport = host.addPull({ repo: FORK, base: 'v1', title: 'Backport' });
    rig.write({ 'event.json': host.runEvent(backport) });
    assert.match(await run({ ...SLOWER, number: 2, pull_request: { number: 2 } }), /^Commented on pull request #4/);
    host.pulls[0].title = 'Backport';
    assert.match(await run(SLOWER), /any of the pull requests #1, #4/);
  });

  test('a pull_request job links to its own run', async (t) => {
    const { host, rig, run, request } = await onGitHub(t);
    rig.write({ 'event.json': { pull_request: request } });
    await run(SLOWER);
    assert.ok(host.comments[0].body.endsWith('(https://github.example/acme/widgets/actions/runs/900)'));
  });

  test('a run that was cancelled after its report is not all clear', async (t) => {
    const { host, rig, run, request, headings } = await onGitHub(t);
    await run(SLOWER);
    rig.write({ 'event.json': host.runEvent(request, { conclusion: 'cancelled' }) });
    await run(CLEAR);
    assert.deepEqual(headings(), ['Benchmarks: see the run']);
  });

  test('a push or a merge queue asks nothing of the API', async (t) => {
    const { host, rig, run, request } = await onGitHub(t);
    for (const event of [
      { ref: 'main' },
      ...['push', 'merge_group'].map((event) => host.runEvent(request, { event })),
    ]) {
      rig.write({ 'event.json': event });
      assert.match(await run(SLOWER), /^No comment is needed/);
    }
    assert.deepEqual(host.requests, []);
  });
});

describe("GitLab's pipelines", () => {
  test('a merged results pipeline is for the head of the source branch', async (t) => {
    const { run } = await onGitLab(t);
    const env = { CI_COMMIT_SHA: 'merge', CI_MERGE_REQUEST_SOURCE_BRANCH_SHA: HEAD };
    assert.match(await run(SLOWER, { env }), /^Commented/);
  });

  test("a branch's pipeline finds its own merge request into the default branch", async (t) => {
    const host = await GitLab.start(t);
    const { run } = jobOf(t, host, { ...host.env(), BENCH_TOKEN: '', GITLAB_TOKEN: 'project-token' });
    assert.match(await run(SLOWER), /no open merge request/);
    for (const fields of [{ source_project_id: 6 }, { source_branch: 'other' }, { target_branch: 'v1' }, {}])
      host.addMergeRequest(fields);
    assert.match(await run(SLOWER), /^Commented on merge request !4/);
    assert.match(await run(SLOWER, { env: { CI_COMMIT_BRANCH: 'main' } }), /not for a merge request/);
  });

  test("a fork's pipeline says why it has no token", async (t) => {
    const { run } = await onGitLab(t);
    assert.match(await run(SLOWER, { env: { CI_PROJECT_ID: '6', BENCH_TOKEN: '' } }), /runs in a fork/);
  });

  test('a report runs no quick action', async (t) => {
    const { host, run } = await onGitLab(t);
    assert.match(await run(reportOf([], { outcome: 'failed', errors: ['/merge', 'x\n/approve\n'] })), /^Commented/);
    assert.deepEqual(host.quickActions, []);
  });
});

describe('the report', () => {
  test('is not quoted where it is broken, and not read where it is too large or no file', async (t) => {
    const { host, rig, run } = await onGitHub(t);
    const output = await run('\n::error::forged');
    assert.match(output, /report.json is not what --format json writes/);
    assert.doesNotMatch(output, /forged/);
    truncateSync(rig.path('report.json'), 33e6);
    assert.match(await run(undefined), /is over 32 MB/);
    rig.remove('report.json');
    rig.write({ 'elsewhere.json': SLOWER }).link('report.json', 'elsewhere.json');
    assert.match(await run(undefined), /is not a plain file/);
    assert.deepEqual(host.writes(), []);
  });

  test('of a real run gives a command that accepts the regression', async (t) => {
    const { host, run } = await onGitHub(t);
    const bench = benchFile("import { value } from './lib'; metric('size', () => value);");
    const project = new FakeRig(t, { 'a.bench.ts': bench, 'lib.ts': 'export const value = 10;' });
    await project.expect(0, ['--save-metrics']);
    project.write({ 'lib.ts': 'export const value = 26;' });
    await run(await project.report(1, []));
    const [, id, flag] = /\+160%.*10 → 26.*npx bench '(.*?)' (\S+)/s.exec(host.comments[0].body);
    await project.expect(0, [id, flag]);
    await run(await project.report(0, []));
    assert.match(host.comments[0].body, /all clear/);
  });

  test('is of no use outside CI, and the command says so', async (t) => {
    assert.match(await jobOf(t, undefined, {}).run(SLOWER), /^warning: .*GitHub Actions or GitLab CI/);
  });
});
