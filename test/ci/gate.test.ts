// What the jobs select, and how they land a baseline, is in test/slow/ci-*.test.ts.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { failingIfCutOff } from '../../src/cli/ci/gate.js';
import { takeHost } from '../../src/cli/ci/hosts.js';
import { undecidedIn } from '../../src/cli/ci/judged.js';
import { plainReport } from '../../src/core/report.js';
import { StandIn } from '../support/hosts/server.js';
import { benchFile, PLAIN_ENV } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const DONE = { id: 'done', status: 'ok', value: 1, evidence: 'paired', verdict: 'noise' };
const CUT_OFF = { id: 'new', status: 'skipped', reason: 'out of time' };

test('a benchmark that the time limit cuts off fails the gate, and keeps the ratchet from moving its mark', () => {
  const { outcome, errors } = failingIfCutOff(plainReport([DONE, CUT_OFF]));
  assert.equal(outcome, 'failed');
  assert.match(errors[0], /The time limit cut off 1 of/);
  assert.equal(failingIfCutOff(plainReport([DONE, { ...CUT_OFF, reference: true }])).outcome, 'passed');

  const others = [
    { ...DONE, id: 'unclear', verdict: 'inconclusive' },
    { ...DONE, id: 'shared', notCompared: 'Both sides ran the same file.' },
  ];
  assert.deepEqual(undecidedIn(plainReport([DONE, CUT_OFF, ...others])), ['new', 'unclear', 'shared']);
});

test('no benchmark gets the token, and a report from the cache is never left for upload', async (t) => {
  const rig = new FakeRig(t, { 'a.bench.ts': benchFile("metric('a', () => Number('BENCH_TOKEN' in process.env));") });
  const base = rig.commit().git('rev-parse', 'HEAD').trim();
  const env = { GITLAB_CI: 'true', CI_MERGE_REQUEST_DIFF_BASE_SHA: base, BENCH_TOKEN: 'secret' };
  await rig.expect(0, ['ci', 'gate'], { env });
  assert.equal(JSON.parse(rig.read('.bench/report/report.json')).benchmarks[0].value, 0);

  const { text } = await rig.expect(2, ['ci', 'gate', '--merge'], { env });
  assert.match(text, /--merge found no results in \.bench\/shards/);
  assert.equal(rig.has('.bench/report'), false);
  assert.match((await rig.expect(2, ['ci', 'ratchet'], { env })).text, /this job is for no branch/);
  assert.match((await rig.expect(2, ['ci', 'gate'])).text, /found neither.*--changed-since/);
});

test("git sends the token to the job's own server, once, whatever the checkout has left", async (t) => {
  const server = await StandIn.start(t);
  const rig = new FakeRig(t).commit();
  rig.git('config', `http.${server.origin}/.extraheader`, 'Authorization: Basic stale');
  const sentBy = async (GITHUB_SERVER_URL) => {
    const { gitEnv } = takeHost({ GITHUB_ACTIONS: 'true', GITHUB_SERVER_URL, GITHUB_TOKEN: 'secret' });
    const options = { cwd: rig.root, env: { ...PLAIN_ENV, ...gitEnv, no_proxy: '127.0.0.1' } };
    await assert.rejects(promisify(execFile)('git', ['ls-remote', `${server.origin}/acme/widgets`], options));
    return server.requests.at(-1).headers.authorization;
  };
  assert.equal(await sentBy(server.origin), `Basic ${btoa('x-access-token:secret')}`);
  assert.equal(await sentBy('https://github.example'), 'Basic stale');
});
