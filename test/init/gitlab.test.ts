import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'yaml';
import { FakeRig } from '../support/warm-rig.js';

const INIT = ['init', '--ci', 'gitlab'];
const ON_REQUEST = '$CI_PIPELINE_SOURCE == "merge_request_event"';
const ON_BRANCH = '$CI_COMMIT_BRANCH && $CI_COMMIT_BRANCH != $CI_DEFAULT_BRANCH';
const job = 'unit: { script: npm test }';

const PIPELINES = {
  'the default stages and branch pipelines': { main: job, stage: 'test', rules: [ON_BRANCH] },
  'stages of its own': { main: `stages: [compile, verify, ship]\n${job}`, stage: 'verify', rules: [ON_BRANCH] },
  'no stage for tests': { main: 'stages: [.pre, compile, ship]', stage: 'compile', rules: [ON_BRANCH] },
  'workflow rules for merge requests': {
    main: `workflow:\n  rules:\n    - if: ${ON_REQUEST}\n    - if: $CI_COMMIT_BRANCH\n${job}`,
    stage: 'test',
    rules: [ON_REQUEST],
  },
  'workflow rules that only refuse': {
    main: `workflow:\n  rules:\n    - { if: $CI_MERGE_REQUEST_ID, when: never }\n    - when: always\n${job}`,
    stage: 'test',
    rules: [ON_REQUEST, ON_BRANCH],
  },
  'a job that is for merge requests by a reference': {
    main: `.on:\n  rules:\n    - if: $CI_MERGE_REQUEST_IID\nunit:\n  rules:\n    - !reference [.on, rules]`,
    stage: 'test',
    rules: [ON_REQUEST],
  },
  'a hidden job for merge requests that nothing uses': {
    main: `.on: { only: [merge_requests] }\n${job}`,
    stage: 'test',
    rules: [ON_BRANCH],
  },
  'its stages and jobs in included files': {
    main: 'include: [/ci/**.yml, { template: Jobs/SAST.gitlab-ci.yml }]',
    files: {
      'ci/deep/stages.yml': 'spec: { inputs: {} }\n---\nstages: [make, perf]',
      'ci/jobs.yml': 'include: .gitlab-ci.yml\n.on: &on { only: [merge_requests] }\nunit: { <<: *on }',
    },
    stage: 'perf',
    rules: [ON_REQUEST],
    says: /Add this to the include list of \.gitlab-ci\.yml: - local: \.gitlab\/bench\.yml Try/,
  },
  'an include from another project': {
    main: 'include: { project: team/ci, file: all.yml }',
    stage: '.post',
    rules: [ON_REQUEST, ON_BRANCH],
    says: /chosen without reading team\/ci/,
  },
};

for (const [name, { main, files, stage, rules, says = /include: - local:/ }] of Object.entries(PIPELINES)) {
  test(`the jobs join a pipeline with ${name}`, async (t) => {
    const rig = new FakeRig(t, { '.gitlab-ci.yml': main, ...files });
    assert.match((await rig.expect(0, INIT)).text, says);
    assert.equal(rig.read('.gitlab-ci.yml'), main);
    const jobs = parse(rig.read('.gitlab/bench.yml'));
    assert.deepEqual(Object.keys(jobs), ['.bench', 'bench-gate', 'bench-comment', 'bench-ratchet']);
    assert.deepEqual([jobs['.bench'].stage, jobs['bench-gate'].rules.map((rule) => rule.if)], [stage, rules]);
  });
}

for (const taken of ['bench-gate', 'bench-comment', 'bench-ratchet', '.bench']) {
  test(`a job of the project's that is named ${taken} is left to itself`, async (t) => {
    const main = `${taken}: { script: mine }\n`;
    const rig = new FakeRig(t, { '.gitlab-ci.yml': main });
    await rig.expect(0, INIT);
    assert.deepEqual(Object.keys(parse(rig.read('.gitlab/bench.yml'))), [
      '.bench-2',
      'bench-2-gate',
      'bench-2-comment',
      'bench-2-ratchet',
    ]);
    rig.write({ '.gitlab-ci.yml': `${main}include: .gitlab/bench.yml` });
    assert.doesNotMatch((await rig.expect(0, INIT)).text, /Created|Add this/);
  });
}

test('a second project of a repository gets jobs of its own, and a second run adds nothing', async (t) => {
  const rig = new FakeRig(t, { 'web/package.json': {}, 'web/.benchrc.json': {} }).commit();
  await rig.expect(0, INIT);
  assert.match((await rig.expect(0, INIT)).text, /Kept \.gitlab-ci\.yml, which exists already/);
  assert.equal(rig.has('.gitlab'), false);
  await rig.expect(0, INIT, { cwd: 'web' });
  const jobs = parse(rig.read('.gitlab/bench-web.yml'));
  assert.deepEqual(Object.keys(jobs), ['.bench-web', 'bench-web-gate', 'bench-web-comment', 'bench-web-ratchet']);
  assert.deepEqual(jobs['bench-web-gate'].rules, [{ if: ON_REQUEST }]);
});

test('a pipeline that is not YAML is refused by its name', async (t) => {
  const rig = new FakeRig(t, { '.gitlab-ci.yml': 'include: ci.yml', 'ci.yml': 'stages: [a' });
  assert.match((await rig.expect(2, INIT)).text, /ci\.yml is not valid YAML/);
  assert.equal(rig.has('.gitlab'), false);
});
