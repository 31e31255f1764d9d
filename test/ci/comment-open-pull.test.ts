import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openPullRequest } from '../../src/cli/ci/github-api.js';
import { UserError } from '../../src/core/errors.js';
import { FORK, GitHub } from '../support/hosts/github.js';

const PROPOSAL = { head: 'bench/ratchet', base: 'main', title: 'Move the baseline', body: 'Merge this.' };
const open = (host, env = {}) => openPullRequest({ ...host.env(), ...env }, PROPOSAL, { sleep: async () => {} });

test("a pull request is opened once, and a fork's branch of the same name does not count", async (t) => {
  const host = await GitHub.start(t);
  host.addPull({ repo: FORK, branch: PROPOSAL.head });
  await open(host);
  await open(host);
  assert.deepEqual(host.writes(), ['POST']);
  const { head, base, title, body } = host.pulls[1];
  assert.deepEqual({ head: head.ref, base: base.ref, title, body }, PROPOSAL);
});

for (const status of [502, 422])
  test(`a pull request that is there after a ${status} is not asked for again`, async (t) => {
    const host = await GitHub.start(t);
    host.fail(/^POST/, { status }, { takesEffect: true });
    await open(host);
    assert.deepEqual([host.writes(), host.pulls.length], [['POST'], 1]);
  });

test('a refused pull request is a UserError that gives the cause', async (t) => {
  const host = await GitHub.start(t);
  const saying = (pattern) => (error) => error instanceof UserError && pattern.test(error.message);
  host.fail(/^POST/, { status: 422, body: { message: 'Validation Failed', errors: [{ message: 'No commits' }] } });
  await assert.rejects(open(host), saying(/422 \(Validation Failed: No commits\)/));
  host.actionsMayOpenPulls = false;
  await assert.rejects(open(host), saying(/not permitted to create.*Settings > Actions > General/));
  await assert.rejects(open(host, { GITHUB_TOKEN: '' }), saying(/There is no token/));
  await open(host, { BENCH_TOKEN: 'personal-token' });
  assert.equal(host.pulls.length, 1);
});
