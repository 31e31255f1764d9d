import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { parseEntries } from '../../src/baseline/store/history-pairs.js';
import { recordTrend } from '../../src/cli/ci/record-trend.js';
import { entryKeyOf } from '../../src/core/trend.js';
import { costOf, costs, lib, using } from '../support/against.js';
import { commit } from '../support/commits.js';
import { benchFile, Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const PAIRS = '.bench/trend.jsonl';
const project = (t, files = {}, Kind = FakeRig) =>
  new Kind(t, { 'a.bench.ts': costOf('./lib'), 'lib.ts': costs(100), ...files }).commit();
const costing = (rig, ...values) => values.map((value) => commit(rig, `Cost ${value}`, { 'lib.ts': costs(value) }));

async function history(rig, args = [], code = 0, options = {}) {
  const result = await rig.expect(code, ['history', ...args, '--format', 'json'], options);
  return { ...result, ...JSON.parse(result.stdout) };
}
const levelsOf = ({ points }) => points.map(({ changePercent }) => changePercent && Math.round(changePercent));

test('creep is shown, and a direct pair anchors it', async (t) => {
  const rig = project(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(1000) });
  for (const steps of [1030, 1060, 1090]) commit(rig, 'A little', { 'lib.ts': lib(steps) });
  const [{ creep, anchors, points }] = (await history(rig, ['--commits', '3'])).trends;
  assert.deepEqual([creep.commits, Math.round(creep.changePercent), anchors], [3, 9, 1]);
  assert.ok(points.every(({ step }) => !step));
  assert.match((await rig.expect(0, ['history'])).text, /creep \+9\.0% \(.*\) over 3 commits/);
});

test('commits that agree in a file which has changed since are not measured', async (t) => {
  const reads = "import { readFileSync } from 'node:fs'; const steps = Number(readFileSync('steps.txt', 'utf8'));";
  const files = { 'a.bench.ts': using('./lib'), 'lib.ts': `${reads} ${lib('steps')}`, 'steps.txt': '1000' };
  const rig = project(t, files);
  commit(rig, 'Docs', { 'README.md': 'Hello' });
  commit(rig, 'Data', { 'steps.txt': '2000' });
  rig.write({ 'steps.txt': '5000' });
  const [trend] = (await history(rig, ['--commits', '2'])).trends;
  assert.deepEqual([levelsOf(trend), trend.points[1].change], [[0, 0, 100], undefined]);
});

test('a merge is one commit, a metric may leave 0, and a benchmark starts where its code does', async (t) => {
  const rig = project(t, { 'lib.ts': costs(0) });
  rig.git('switch', '-qc', 'side');
  costing(rig, 5, 7);
  rig.git('switch', '-q', 'main');
  commit(rig, 'New', { 'new.ts': costs(1), 'b.bench.ts': costOf('./new') });
  rig.git('merge', '-q', '--no-ff', '-m', 'Merge', 'side');
  const { text } = await rig.expect(0, ['history', '--commits', '9']);
  assert.match(text, /a\.bench\.ts > cost ▁▁█ 0 -> 7 \S+, 2 commits worse 0 -> 7 \w+ Merge b\.bench/);
  assert.match(text, /b\.bench\.ts > cost ▁▁ \+0\.0% \S+, 1 commit note: b\.bench\.ts > cost did not run at/);
});

test('uncommitted code is left out, an edited benchmark is measured anew, and a removed one keeps its trend', async (t) => {
  const rig = project(t);
  costing(rig, 200);
  rig.write({ 'lib.ts': costs(900) });
  const dirty = await history(rig, ['--commits', '1']);
  assert.deepEqual(levelsOf(dirty.trends[0]), [0, 100]);
  assert.match(dirty.notes.join(), /not committed were left out/);

  rig.write({ 'a.bench.ts': benchFile("import { cost } from './lib'; metric('cost', () => cost + 100);") });
  assert.deepEqual(levelsOf((await history(rig, ['--commits', '1'])).trends[0]), [0, 50]);
  rig.remove('a.bench.ts');
  assert.deepEqual(levelsOf((await history(rig)).trends[0]), [0, 50]);
});

test('a failed build is tried again by the next run', async (t) => {
  const rig = project(t, { '.benchrc.json': { build: 'test -z "$OFFLINE" || test ! -f old' }, old: '' });
  rig.remove('old');
  costing(rig, 200);
  const failed = await history(rig, ['--commits', '1'], 2, { env: { OFFLINE: '1' } });
  assert.match(`${failed.notRun[0].problem} ${failed.errors}`, /build at \w+ failed.*No two commits/);
  const { trends, notRun } = await history(rig, ['--commits', '1']);
  assert.deepEqual([levelsOf(trends[0]), notRun], [[0, 100], []]);
});

test('a run that is killed has lost nothing', async (t) => {
  const waits = 'process.env.HANG && cost === 300 ? new Promise(() => {}) : cost';
  const rig = project(
    t,
    { 'a.bench.ts': benchFile(`import { cost } from './lib'; metric('cost', () => ${waits});`) },
    Rig,
  );
  costing(rig, 200, 300, 400);
  const { child, done, until } = rig.start(['history', '--commits', '3'], { env: { HANG: '1' } });
  await until(/Cost 300/);
  child.kill('SIGKILL');
  await done;
  const { trends, stderr } = await history(rig, ['--commits', '3']);
  assert.deepEqual(levelsOf(trends[0]), [0, 100, 200, 300]);
  assert.doesNotMatch(stderr, /Cost 200/);
});

/** Pushes a project to a bare repository beside it. */
function withRemote(rig) {
  rig.git('init', '-q', '--bare', '-b', 'main', '../remote.git');
  rig.git('remote', 'add', 'origin', pathToFileURL(rig.path('../remote.git')).href);
  rig.git('push', '-q', 'origin', 'main');
  return rig;
}
const atRemote = (rig, ...args) => rig.git('--git-dir=../remote.git', ...args);
const publishedIn = (rig) => parseEntries(atRemote(rig, 'grep', '-h', '', 'bench-history', '--', 'bench-trend'));

/** The checkout of a CI job: one commit deep. */
function job(rig, name) {
  rig.git('push', '-q', 'origin', 'main');
  rig.git('clone', '-q', '--depth=1', pathToFileURL(rig.path('../remote.git')).href, `../${name}`);
  return rig.path(`../${name}`);
}
const record = (cwd, options = {}) => recordTrend({ cwd, flags: {}, gitEnv: {}, ...options });

test('a job deepens its clone, leaves the checkout alone, and gives no credentials to the project', async (t) => {
  const guarded = "import { cost } from './lib'; metric('cost', () => (process.env.TOKEN ? 1 : cost));";
  const rig = withRemote(project(t, { 'a.bench.ts': benchFile(guarded) }));
  costing(rig, 150, 300);
  const cwd = job(rig, 'job');
  assert.match((await rig.expect(2, ['history', '--commits', '2'], { cwd: '../job' })).text, /shallow.*--deepen=2/);
  rig.write({ '../job/.git/hooks/pre-push': '#!/bin/sh\nexit 1', '../job/staged': '' });
  chmodSync(rig.path('../job/.git/hooks/pre-push'), 0o755);
  rig.git('-C', cwd, 'add', 'staged');
  const state = () => [rig.git('-C', cwd, 'status', '--porcelain=v2', '--branch'), rig.git('-C', cwd, 'branch')];
  const before = state();

  const identity = { GIT_AUTHOR_NAME: 'Bot', GIT_AUTHOR_EMAIL: 'bot@example.com' };
  const gitEnv = { TOKEN: 'secret', ...identity };
  assert.equal(await record(cwd, { gitEnv }), 'Added 2 commits to the trend on bench-history.');
  assert.equal(await record(cwd, { gitEnv }), 'The trend on bench-history is up to date.');
  assert.deepEqual(state(), before);
  assert.equal(atRemote(rig, 'log', '--format=%an', 'bench-history'), 'Bot\n');
  assert.match(
    atRemote(rig, 'show', 'bench-history:index.html'),
    /2 commits changed a benchmark by more than its tolerance/,
  );

  rig.git('fetch', '-q');
  assert.deepEqual(levelsOf((await history(rig)).trends[0]), [0, 50, 200]);
});

test('jobs that race lose no record and double none', async (t) => {
  const rig = withRemote(
    project(t, {
      'b/package.json': '{}',
      'b/b.bench.ts': costOf('../lib'),
      '.benchrc.json': { exclude: 'b' },
      'b/.benchrc.json': {},
    }),
  );
  costing(rig, 200);
  const early = job(rig, 'early');
  const other = job(rig, 'other');
  costing(rig, 300);
  const late = job(rig, 'late');
  await record(early, { branch: 'rival' });
  // The rival's push lands after this job has fetched the branch, and before the remote takes its push.
  const rival = atRemote(rig, 'rev-parse', 'rival').trim();
  const lands = `git --git-dir="$1" update-ref refs/heads/bench-history ${rival} "" 2>/dev/null`;
  rig.write({ '../receive': `#!/bin/sh\n${lands}\necho >> "$1/pushes"\nexec git receive-pack "$1"` });
  chmodSync(rig.path('../receive'), 0o755);
  rig.git('-C', late, 'config', 'remote.origin.receivepack', rig.path('../receive'));
  assert.match(await record(late), /Added 1 commit /);
  assert.equal(rig.read('../remote.git/pushes'), '\n\n');
  await Promise.all([record(`${other}/b`), record(`${early}/b`), record(early)]);

  const keys = publishedIn(rig).map(entryKeyOf);
  assert.deepEqual([keys.length, new Set(keys).size], [3, 3]);
  assert.match(atRemote(rig, 'show', 'bench-history:index.html'), /<h2>Node<.*<h2>Node, in b</s);
});

test('a first run and a long gap are bounded, and the gap is spanned by one pair', async (t) => {
  const rig = withRemote(project(t, { 'a.bench.ts': using('./lib'), 'lib.ts': lib(1000) }));
  const empty = (count) => Array.from({ length: count }, () => rig.git('commit', '-aqm', 'Docs', '--allow-empty'));
  empty(12);
  assert.match(await record(job(rig, 'first')), /Added 10 commits/);
  empty(70);
  const cwd = job(rig, 'second');
  assert.match(await record(cwd, { flags: { timeLimit: 0.001 } }), /Added no commit.*time limit/);
  assert.match(await record(cwd), /Added 21 commits/);
  const { trends } = await history(rig, [], 0, { cwd: '../second' });
  assert.deepEqual([trends.length, trends[0].points.length, trends[0].points[11].between], [1, 32, 49]);
});

test('a branch of code is never written, and a refused push is an error that loses nothing', async (t) => {
  const rig = withRemote(project(t));
  costing(rig, 200);
  await assert.rejects(record(rig.root, { branch: 'main' }), /main is no data branch: it has a\.bench\.ts/);
  rig.write({ '../remote.git/hooks/pre-receive': '#!/bin/sh\necho Protected; exit 1' });
  chmodSync(rig.path('../remote.git/hooks/pre-receive'), 0o755);
  await assert.rejects(record(rig.root), /git push failed: .*Protected/s);
  const kept = rig.read(PAIRS);
  rig.remove('../remote.git/hooks/pre-receive');
  assert.match(await record(rig.root), /Added 1 commit /);
  assert.equal(rig.read(PAIRS), kept);
  rig.git('remote', 'remove', 'origin');
  await assert.rejects(record(rig.root), /Cannot add to the branch bench-history of origin/);
});
