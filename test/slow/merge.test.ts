import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expectedMs, idsOfShard } from '../../src/core/shards.js';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig, WarmRig } from '../support/warm-rig.js';

const suite = ({ steps = 2000, b = 5, rest = "metric('gone', () => 1);" } = {}) => ({
  '.benchrc.json': { noisePercent: 60 },
  'a.bench.ts': benchFile(`${WORK} bench('time', () => work(${steps})); bench.skip('later', () => 1);`),
  'b.bench.ts': benchFile(`metric('a', () => 5); metric('b', () => ${b}); metric('c', () => 5); ${rest}`),
});
const PARTS = ['../1.json', '../2.json', '../3.json'];

/** Runs each shard in a clone of its own. */
async function runShards(rig, args = []) {
  rig.commit();
  for (const index of [1, 2, 3]) {
    if (rig.has(`../clone${index}`)) rig.remove(`../clone${index}`);
    rig.git('clone', '-q', '.', `../clone${index}`);
    await rig.run(['--shard', `${index}/3`, `--format=json=../${index}.json`, ...args], { cwd: `../clone${index}` });
  }
}

test('every benchmark is in exactly one shard, whatever their order, and the costs are balanced', () => {
  const items = Array.from({ length: 40 }, (_, index) => ({
    id: `b${index}`,
    costMs: expectedMs('time', { value: index < 2 ? 400e6 : 1000 }),
  }));
  const shards = [1, 2, 3].map((index) => idsOfShard(index === 2 ? items.toReversed() : items, { index, count: 3 }));
  assert.deepEqual(shards.flatMap((ids) => [...ids]).sort(), items.map(({ id }) => id).sort());
  const loads = shards.map((ids) => items.reduce((sum, { id, costMs }) => sum + (ids.has(id) ? costMs : 0), 0));
  assert.ok(Math.max(...loads) < 1.1 * Math.min(...loads), `${loads}`);
});

test('three shards in separate clones give the ids and verdicts of one run, and merge makes the one write', async (t) => {
  const rig = new WarmRig(t, suite());
  await runShards(rig);
  await rig.expect(0, ['merge', ...PARTS, '--ratchet-metrics']);
  assert.deepEqual([Object.keys(rig.metrics()).length, rig.snapshots().length], [5, 1]);

  const before = rig.read('bench-metrics.json');
  await runShards(rig.write(suite({ steps: 100, b: 50, rest: "metric('new', () => 1);" })));
  const verdicts = ({ benchmarks }) =>
    benchmarks.map(({ id, status, verdict, evidence }) => [id, status, verdict, evidence]);
  assert.deepEqual(
    verdicts(await rig.report(1, ['merge', ...PARTS.toReversed(), '--ratchet-metrics'])),
    verdicts(await rig.report(1)),
  );
  assert.equal(rig.read('bench-metrics.json'), before);

  await rig.expect(0, ['merge', ...PARTS, '--save-metrics']);
  assert.deepEqual(
    Object.keys(rig.metrics()).map((id) => id.split(' > ')[1]),
    ['time', 'a', 'b', 'c', 'new'],
  );
  assert.equal((await rig.report(0, ['time', '--only-changed'])).only.evidence, 'identical');
  assert.match(
    (await rig.expect(2, ['merge', ...PARTS, '--ratchet-metrics'])).text,
    /not compared with bench-metrics\.json as it is now/,
  );
});

test('merge refuses a missing or repeated shard, other code, and what is no shard', async (t) => {
  const rig = new FakeRig(t, suite());
  await runShards(rig, ['b.bench.ts']);
  await rig.expect(0, ['b.bench.ts', '--format=json=../whole.json']);
  await rig.write(suite({ b: 6 })).expect(0, ['b.bench.ts', '--shard=3/3', '--format=json=../other.json']);
  for (const [paths, message] of [
    [PARTS.slice(0, 2), /Shard 3\/3 is missing/],
    [[...PARTS, PARTS[0]], /Shard 1\/3 is repeated/],
    [[...PARTS.slice(0, 2), '../other.json'], /different code/],
    [['../whole.json'], /not the result of a shard/],
    [['package.json'], /not a --format json report/],
  ]) {
    assert.match((await rig.expect(2, ['merge', ...paths, '--save-metrics'])).text, message);
  }
  assert.equal(rig.has('bench-metrics.json'), false);
});

test('shards that write one file in turn lose nothing, and an empty shard passes', async (t) => {
  const rig = new FakeRig(t, { 'b.bench.ts': suite()['b.bench.ts'] });
  for (const index of [1, 2, 3, 4, 5]) await rig.expect(0, [`--shard=${index}/5`, '--save-metrics']);
  assert.equal(Object.keys(rig.metrics()).length, 4);
  assert.match((await rig.expect(2, ['--shard=0/3'])).text, /from 1 to n/);
});

test('on GitHub Actions there is a summary and an annotation, stdout stays pure, and files are written on a failure', async (t) => {
  const rig = new FakeRig(t, {
    'pkg/package.json': {},
    'pkg/a.bench.ts': benchFile("\nmetric('a', () => 2);"),
    'pkg/bench-metrics.json': { a: { value: 1 } },
  }).commit();
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: rig.path('summary.md') };
  const { stderr } = await rig.report(1, ['--format', 'junit=out.xml'], { cwd: 'pkg', env });
  assert.match(stderr, /^::error file=pkg\/a\.bench\.ts,line=2,/m);
  assert.match(rig.read('summary.md'), /## Benchmarks: regressed/);
  assert.match(rig.read('pkg/out.xml'), /<failure/);
});

test('saving in a merge switches off a gate on the saved file, and no other', async (t) => {
  const rig = new WarmRig(t, {
    'lib.ts': 'export const n = 1;',
    'a.bench.ts': benchFile("import { n } from './lib'; metric('a', () => n); metric('b', () => n);"),
  });
  await rig.commit().expect(0, ['--save-metrics=other.json']);
  rig.write({ 'lib.ts': 'export const n = 2;' });
  for (const [source, code] of [
    [['--against', 'main'], 1],
    [['--baseline', 'other.json'], 1],
    [['--baseline', 'bench-metrics.json'], 0],
  ]) {
    const restore = () => rig.write({ 'bench-metrics.json': rig.read('other.json') });
    for (const index of [1, 2])
      await restore().expect(1, [...source, `--shard=${index}/2`, `--format=json=${index}.json`]);
    await restore().expect(code, ['merge', '1.json', '2.json', '--save-metrics']);
    assert.equal(rig.metrics()['a.bench.ts > a'].value, 2);
    await restore().expect(code, [...source, '--save-metrics']);
  }
});
