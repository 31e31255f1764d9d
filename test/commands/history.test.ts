import assert from 'node:assert/strict';
import { test } from 'node:test';
import { costOf, costs } from '../support/against.js';
import { commit } from '../support/commits.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const PAIRS = '.bench/trend.jsonl';
const project = (t, files = {}) =>
  new FakeRig(t, { 'a.bench.ts': costOf('./lib'), 'lib.ts': costs(100), ...files }).commit();

async function history(rig, args, code = 0) {
  const result = await rig.expect(code, ['history', ...args, '--format', 'json']);
  return { ...result, ...JSON.parse(result.stdout) };
}
const levelsOf = ({ points }) => points.map(({ changePercent }) => changePercent && Math.round(changePercent));

test('each commit is paired with its parent where footprints differ, and only once', async (t) => {
  const lib = (a, b) => ({ 'lib.ts': `${WORK} export const a = () => work(${a}), b = () => work(${b});` });
  const benches = benchFile("import { a, b } from './lib'; bench('a', a); bench('b', b);");
  const rig = project(t, { 'a.bench.ts': benches, ...lib(1000, 1000) });
  commit(rig, 'Docs', { 'README.md': 'Hello' });
  const slow = commit(rig, 'Slow b', lib(1000, 3000));

  const { trends } = await history(rig, ['--commits', 'HEAD~2..']);
  const measured = trends.map(({ points }) => points.filter(({ change }) => change).map(({ hash }) => hash));
  assert.deepEqual(measured, [[], [slow]]);
  assert.deepEqual(levelsOf(trends[1]), [0, 0, 200]);

  const kept = rig.read(PAIRS);
  const again = await rig.expect(0, ['history', '--commits', '2', '--format', 'html=out.html']);
  assert.equal(rig.read(PAIRS), kept);
  assert.doesNotMatch(again.stderr, /Slow b/);
  assert.match(again.text, new RegExp(`> a ▁▁▁ same code .* slower \\+200% .*${slow.slice(0, 7)} Slow b`));
  assert.match(rig.read('out.html'), /1 commit changed a benchmark by more than its tolerance.*Slow b/s);
  assert.deepEqual((await history(rig, [])).trends, trends);
});

test('a commit that does not run is spanned, and named beside the step', async (t) => {
  const rig = project(t);
  const broken = commit(rig, 'Syntax', { 'lib.ts': 'export const (' });
  commit(rig, 'Mend', { 'lib.ts': costs(150) });
  const { trends, notRun } = await history(rig, ['--commits', '9']);
  assert.deepEqual([levelsOf(trends[0]), notRun.map(({ commits }) => commits)], [[0, 50], [[broken]]]);
  const kept = rig.read(PAIRS);
  assert.match(
    (await rig.expect(0, ['history', '--commits', '9'])).text,
    /Mend \(or the commit before it\).*did not run/,
  );
  assert.equal(rig.read(PAIRS), kept);
});

test('a reference has no trend', async (t) => {
  const rig = project(t, { 'b.bench.ts': benchFile("metric('rival', { reference: true }, () => 1);") });
  commit(rig, 'Two');
  const { trends } = await history(rig, ['--commits', '1']);
  assert.deepEqual(
    trends.map(({ id }) => id),
    ['a.bench.ts > cost'],
  );
  assert.match((await rig.expect(2, ['history', 'rival', '--commits', '1'])).text, /references have no trend/);
});

test('a bad range, format or branch is exit 2 with its cause, and nothing is measured', async (t) => {
  const rig = project(t);
  const refusal = async (...args) => (await rig.expect(2, ['history', ...args])).text;
  assert.match(await refusal('--commits', '5'), /needs a commit and its parent/);
  commit(rig, 'Two');
  assert.match(await refusal('--commits', 'HEAD..HEAD~1'), /Name the older commit first/);
  assert.match(await refusal('--commits', 'HEAD~1...HEAD'), /takes a range such as/);
  assert.match(await refusal('--commits', '--output=x..'), /does not know the revision/);
  assert.match(await refusal('--commits', '1', '--format', 'csv'), /has no format "csv"/);
  assert.match(await refusal('--commits', '1', '--format', 'html=lib.ts'), /would overwrite a source file/);
  assert.match(await refusal('--commits', '1', 'nothing'), /No benchmark matches/);
  assert.match(await refusal('--branch', 'data'), /git fetch origin data:/);
  assert.match(await refusal('--branch', 'a..b'), /cannot be the name of a branch/);
  assert.ok(!rig.has(PAIRS));
  rig.remove('.git');
  assert.match(await refusal('--commits', '1'), /needs git and a git repository/);
});

test('a run under --against files the old side under its own commit', async (t) => {
  const rig = project(t);
  const first = rig.git('rev-parse', 'HEAD').trim();
  commit(rig, 'Two', { 'lib.ts': costs(50) });
  await rig.expect(0, ['--against', first]);
  const runs = rig.read('.bench/history.jsonl').trim().split('\n').map(JSON.parse);
  const valuesAt = (isFirst) =>
    runs.filter(({ commit }) => (commit === first) === isFirst).map(({ results }) => results[0].value);
  assert.deepEqual([valuesAt(true), valuesAt(false)], [[100], [50]]);
});
