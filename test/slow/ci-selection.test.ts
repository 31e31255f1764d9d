import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Forge, SYSTEMS } from '../support/forge.js';
import { benchFile, WORK } from '../support/rig.js';

const timed = (steps = {}) => ({
  'timed.ts': `${WORK} ${['b', 'c'].map((name) => `export const ${name} = () => work(${steps[name] ?? 1000});`).join('')}`,
  'timed.bench.ts': benchFile("import { b, c } from './timed'; bench('b', () => b()); bench('c', () => c());"),
});
const DOCS = { 'README.md': 'Words.' };
const timedIn = (job) =>
  job.report().benchmarks.flatMap(({ name, kind, value }) => (kind === 'time' && value ? name : []));
const judgedOf = (forge) =>
  forge.git('for-each-ref', '--format=%(refname) %(objectname)', 'refs/bench-judged').split(' ');

async function measuredBy(job, code, env) {
  await job.expect(code, env);
  return timedIn(job);
}

function eventOf(forge, name, event) {
  forge.rig.write({ '../event.json': event });
  return { GITHUB_EVENT_NAME: name, GITHUB_EVENT_PATH: forge.rig.path('../event.json') };
}

test('the ratchet selects from the last commit that passed, so a dropped job leaves no gap', async (t) => {
  const forge = await Forge.open(t, 'github', { files: timed() });
  assert.deepEqual(await measuredBy(forge.checkOut('ratchet'), 0), ['b', 'c']);
  assert.deepEqual(await measuredBy(forge.push(timed({ c: 500 })).checkOut('ratchet'), 0), ['c']);
  assert.deepEqual(await measuredBy(forge.push(DOCS).checkOut('ratchet'), 0), []);

  // No job runs for the slower commit, and a job that fails marks nothing.
  forge.push(timed({ b: 3000, c: 500 }));
  for (const text of ['One.', 'Two.'])
    assert.deepEqual(await measuredBy(forge.push({ 'README.md': text }).checkOut('ratchet'), 1), ['b']);
  forge.push(timed({ c: 500 }));
  assert.deepEqual(await measuredBy(forge.checkOut('ratchet'), 0, { GITHUB_EVENT_NAME: 'schedule' }), ['b', 'c']);
});

test('a mark that names a commit of another branch is ignored, and a proposed baseline moves no mark', async (t) => {
  const forge = await Forge.open(t, 'github', { files: timed() });
  await forge.ratchet(0);
  const [ref, judged] = judgedOf(forge);
  forge.protect();
  await forge.push(timed({ c: 500 })).ratchet(0);
  assert.deepEqual(judgedOf(forge), [ref, judged]);

  forge
    .push(timed({ b: 3000 }))
    .push(DOCS, 'other')
    .git('update-ref', ref, 'other');
  assert.deepEqual(await measuredBy(forge.checkOut('ratchet'), 1), ['b', 'c']);
});

test('on GitLab, the first commit of a week is measured in full', async (t) => {
  const forge = await Forge.open(t, 'gitlab', { files: timed() });
  const commitOn = (day) => {
    const tree = forge.git('rev-parse', 'main^{tree}');
    const person = `Test <test@example.com> ${day * 86_400} +0000`;
    forge.rig.write({
      '../commit': `tree ${tree}\nparent ${forge.git('rev-parse', 'main')}\nauthor ${person}\ncommitter ${person}\n\nA commit\n`,
    });
    forge.git('update-ref', 'refs/heads/main', forge.git('hash-object', '-wt', 'commit', '../commit'));
    return measuredBy(forge.checkOut('ratchet'), 0);
  };
  assert.deepEqual(
    [await commitOn(21_000), await commitOn(21_006), await commitOn(21_007)],
    [['b', 'c'], [], ['b', 'c']],
  );
});

test('the gate selects from the commit that the change is merged into', async (t) => {
  const forge = await Forge.open(t, 'github', { files: timed() });
  const forkPoint = forge.git('rev-parse', 'main');
  forge.push(DOCS, 'change').push(timed({ b: 3000 }));
  const [base, head] = ['main', 'change'].map((name) => forge.git('rev-parse', name));
  forge.rig.git('merge', '-q', '--no-edit', head);
  forge.rig.commit().git('push', '-q', 'origin', 'HEAD^:refs/heads/merged', 'HEAD:refs/heads/queue');

  // The slowdown on main is not this change's, though the event names an older base.
  const pull = eventOf(forge, 'pull_request', { pull_request: { head: { sha: head }, base: { sha: forkPoint } } });
  assert.deepEqual(await measuredBy(forge.checkOut('gate', 'merged'), 0, pull), []);
  assert.deepEqual(await measuredBy(forge.checkOut('gate', 'change'), 0, pull), []);
  const queueOn = (sha) => eventOf(forge, 'merge_group', { merge_group: { base_sha: sha } });
  assert.deepEqual(await measuredBy(forge.checkOut('gate', 'queue'), 0, queueOn(base)), []);
  assert.deepEqual(await measuredBy(forge.checkOut('gate', 'queue'), 1, queueOn(forkPoint)), ['b']);

  const mergedResults = {
    ...{ GITHUB_ACTIONS: '', GITHUB_EVENT_NAME: '', GITLAB_CI: 'true' },
    ...{ CI_MERGE_REQUEST_DIFF_BASE_SHA: forkPoint, CI_MERGE_REQUEST_TARGET_BRANCH_SHA: base },
  };
  assert.deepEqual(await measuredBy(forge.checkOut('gate', 'merged'), 0, mergedResults), []);
});

test("the gate's report names the function that an accepted slowdown lies in", async (t) => {
  const forge = await Forge.open(t, 'github', { files: timed() });
  await forge.push(timed({ b: 30_000 }), 'change').rig.expect(0, ['timed.bench.ts > b', '--save-metrics']);
  forge.rig.commit().git('push', '-q', 'origin', 'HEAD:change');
  const gate = forge.checkOut('gate', 'change');
  await gate.expect(0, { WITHOUT_PROFILES: '' });
  const [{ file, baselineNs, ns }] = gate.report().benchmarks.find(({ accepted }) => accepted).slowerFunctions;
  assert.deepEqual([file, ns > 3 * baselineNs], ['timed.ts', true]);
});

for (const system of SYSTEMS) {
  test(`the sharded ${system} jobs gate, ratchet and select`, async (t) => {
    const forge = await Forge.open(t, system, { files: timed(), hasBaseline: false, init: ['--shards=2'] });
    await (await forge.afterShards('ratchet', 'main', [0, 0])).expect(0);
    assert.equal(forge.saved(), 10);

    const gate = await forge.push(timed({ b: 3000 }), 'change').afterShards('gate', 'change', [1, 0]);
    assert.deepEqual(await measuredBy(gate, 1), ['b']);
    assert.ok(existsSync(gate.pathOf('.bench/report/report.html')));

    const ratchet = await forge.push(5).afterShards('ratchet', 'main', [0, 0]);
    assert.deepEqual([await measuredBy(ratchet, 0), forge.saved()], [[], 5]);
  });

  test(`the ${system} workflow of release 0.2.0 still gates, ratchets and proposes`, async (t) => {
    const forge = await Forge.open(t, system, { released: true, hasBaseline: false });
    const env = { CI_MERGE_REQUEST_DIFF_BASE_SHA: forge.git('rev-parse', 'main') };
    await forge.push(20, 'change').checkOut('gate', 'change').expect(1, env);
    await forge.ratchet(0);
    forge.protect();
    await forge.push(5).ratchet(0);
    await forge.push(8).ratchet(1);
    assert.deepEqual([forge.saved(), forge.saved('bench-ratchet'), forge.requests().length], [10, 5, 1]);
  });
}

test('where shards select differently, the merge measures for itself', async (t) => {
  const forge = await Forge.open(t, 'gitlab', { files: timed(), init: ['--shards=2'] });
  await (await forge.afterShards('ratchet', 'main', [0, 0])).expect(0);
  const [ref] = judgedOf(forge);
  const dropMark = async () => forge.git('update-ref', '-d', ref);
  const last = await forge.push(timed({ c: 500 })).afterShards('ratchet', 'main', [0, 0], dropMark);
  assert.match(await last.expect(0), /The shards selected different benchmarks/);
  assert.equal(last.report().benchmarks.find(({ name }) => name === 'c').verdict, 'improved');
});
