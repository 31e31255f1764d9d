import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const SINCE = ['--changed-since', 'HEAD'];
const libraryOf = (a = 1000, size = 10) =>
  `${WORK} export const a = () => work(${a}); export const b = () => work(1000); export const size = ${size};`;
const benchesOf = (body) => benchFile(`import * as lib from './lib.js'; ${body}`);
const BOTH = "bench('a', () => lib.a()); bench('b', () => lib.b());";

async function savedProject(t, body = BOTH, files = {}) {
  const rig = new FakeRig(t, { 'lib.js': libraryOf(), 'x.bench.js': benchesOf(body), ...files });
  await rig.expect(0, ['--save-metrics']);
  return rig.commit();
}

function editEntries(rig, edit) {
  const file = JSON.parse(rig.read('bench-metrics.json'));
  edit(file.metrics);
  rig.write({ 'bench-metrics.json': file });
}

test('a saved slowdown is reported as accepted, with its paired change and its reason', async (t) => {
  const rig = await savedProject(t, `${BOTH} metric('size', () => lib.size);`);
  rig.write({ 'lib.js': libraryOf(2600, 15) });
  await rig.expect(0, ['--save-metrics', '--reason', ' Checks\nbounds. ']);
  assert.equal(rig.metrics()['x.bench.js > a'].reason, 'Checks bounds.');

  const formats = ['--format=markdown=out.md', '--format=html=out.html', '--format=table=out.txt'];
  const { of, loosened, stderr } = await rig.report(0, [...SINCE, '--only-changed', ...formats], {
    env: { GITHUB_ACTIONS: 'true', WITHOUT_PROFILES: 'true' },
  });
  const { evidence, changePercent, reason } = of('a').accepted;
  assert.deepEqual([evidence, Math.round(changePercent), reason], ['paired', 160, 'Checks bounds.']);
  assert.deepEqual([of('a').verdict, of('b').accepted, loosened], ['noise', undefined, []]);
  assert.deepEqual([of('size').accepted.baseline.value, of('size').accepted.value], [10, 15]);

  const markdown = rig.read('out.md');
  assert.match(markdown, /^## Benchmarks: passed, with 2 accepted slowdowns\n\n2 accepted, 1 noise/);
  assert.match(markdown, /### Accepted slowdowns\n\n- \*\*x\.bench\.js > a\*\*: \+160.*Reason: Checks bounds\./);
  assert.doesNotMatch(markdown.split('<details>')[1], /> a /);
  assert.match(rig.read('out.txt'), /a .*\+160.* accepted\n/);
  assert.match(rig.read('out.html'), /<details class="accepted".*Reason: Checks bounds\./);
  assert.match(stderr, /^::warning file=x\.bench\.js.*slowdown accepted.*Checks bounds/m);
});

test('saved values decide nothing: only slower code is accepted, and only what its entry covers', async (t) => {
  const rig = new FakeRig(t, { 'lib.js': libraryOf(), 'x.bench.js': benchesOf(BOTH) });
  await rig.expect(0, ['--save-metrics']);
  // As from a much faster machine, with no snapshot to pair with.
  editEntries(rig, (entries) => {
    entries['x.bench.js > a'] = { value: 1, noise: 0 };
  });
  await rig.commit().expect(0, ['--save-metrics']);
  assert.equal((await rig.report(0, SINCE)).of('a').accepted, undefined);

  await rig.write({ 'lib.js': libraryOf(2000) }).expect(0, ['--save-metrics']);
  const { accepted } = (await rig.report(0, SINCE)).of('a');
  assert.deepEqual([Math.round(accepted.changePercent), accepted.reason], [100, undefined]);

  const slowerStill = (await rig.write({ 'lib.js': libraryOf(4000) }).report(1, SINCE)).of('a');
  assert.deepEqual([slowerStill.verdict, slowerStill.accepted], ['regressed', undefined]);
});

test('a slowdown is accepted in sight under a new name, in another metrics file, and through shards', async (t) => {
  const rig = await savedProject(t);
  rig.write({
    'lib.js': libraryOf(3000),
    'x.bench.js': benchesOf(BOTH.replace("'a'", "'renamed'").replace("bench('b'", "bench.skip('b'")),
    '.benchrc.json': { metrics: 'other.json' },
  });
  await rig.expect(0, ['--save-metrics']);
  for (const shard of [1, 2])
    await rig.expect(0, [...SINCE, `--shard=${shard}/2`, `--format=json=.bench/${shard}.json`]);
  const { of, loosened } = await rig.report(0, ['merge', '.bench/1.json', '.bench/2.json']);
  assert.equal(Math.round(of('renamed').accepted.changePercent), 200);
  assert.deepEqual(loosened, [{ id: 'x.bench.js > b', kind: 'skipped' }]);
});

test('each way of making the gate check less is shown, and making it check more is not', async (t) => {
  const body = ({ skip = '', reference = false, percent = 10, max = 20, min = 5, by = 2, gone = true }) => `
    bench${skip}('skipped', () => lib.a()); bench('reference', { reference: ${reference} }, () => lib.a());
    bench('wide', { noisePercent: ${percent} }, () => lib.a()); bench('rival', () => lib.a() + lib.a() + lib.a());
    bench('fast', { fasterThan: { name: 'rival', by: ${by} } }, () => lib.b());
    metric('size', { max: ${max}, min: ${min} }, () => lib.size); ${gone ? "metric('gone', () => 1);" : ''}`;
  const other = (name) => benchFile(`metric('${name}', () => 1);`);
  const rig = await savedProject(t, body({}), {
    'y.bench.js': other('y'),
    'z.bench.js': `${other('z')}metric('n', () => 1);`,
  });

  rig.write({ 'x.bench.js': benchesOf(body({ percent: 6, max: 15, min: 6, by: 2.5 })) });
  assert.deepEqual((await rig.report(0, SINCE)).loosened, []);

  rig.write({
    'x.bench.js': benchesOf(
      body({ skip: '.skip', reference: true, percent: 50, max: 30, min: undefined, by: 1.5, gone: false }).replace(
        ', min: 5',
        '',
      ),
    ),
    '.benchrc.json': { exclude: ['y.bench.js'], reference: ['z.bench.js > z'] },
  });
  editEntries(rig, (entries) => {
    entries['z.bench.js > n'].noise = 3;
    entries['x.bench.js > size'].value = 12;
  });
  const { loosened, text } = await rig.report(0, SINCE);
  const lines = loosened.map(({ id, ...rest }) => [id.replace(/.* > /, ''), ...Object.values(rest)].join(' '));
  assert.deepEqual(lines.sort(), [
    'fast budget fasterThan "rival" 2 1.5',
    'gone deleted',
    'n tolerance saved noise 0 3',
    'reference reference',
    'size budget max 20 30',
    'size budget min 5',
    'size budget saved value 10 12',
    'skipped skipped',
    'wide tolerance noisePercent 10 50',
    'y excluded',
    'z reference',
  ]);
  assert.match(text, /loosened: Its max went from 20 to 30\. x\.bench\.js > size/);
});

test('a deleted metrics file, a deleted benchmark and a wider setting are shown without a baseline too', async (t) => {
  const rig = await savedProject(t);
  rig.git('rm', '-rq', 'bench-metrics.json', 'bench-metrics.snapshots');
  const kindsOf = async () => (await rig.report(0, SINCE)).loosened.map(({ id, kind }) => `${id} ${kind}`);
  assert.deepEqual(await kindsOf(), ['x.bench.js > a deleted', 'x.bench.js > b deleted']);

  rig.commit().write({ 'x.bench.js': benchesOf("bench('a', () => lib.a());"), '.benchrc.json': { noisePercent: 30 } });
  assert.deepEqual(await kindsOf(), ['x.bench.js > a tolerance', 'x.bench.js > b deleted']);
});

test('an entry that cannot be compared with the entry before it is shown as replaced', async (t) => {
  const rig = await savedProject(t, "metric('size', { unit: 'B' }, () => lib.size);");
  await rig
    .write({ 'x.bench.js': benchesOf("metric('size', { unit: 'kB' }, () => lib.size);") })
    .expect(0, ['--save-metrics']);
  const [{ kind, why }] = (await rig.report(0, SINCE)).loosened;
  assert.equal(kind, 'replaced');
  assert.match(why, /unit is "B"/);
});

test('--reason needs a text and --save-metrics', async (t) => {
  const rig = new FakeRig(t);
  assert.match((await rig.expect(2, ['--reason', 'x'])).text, /needs --save-metrics/);
  assert.match((await rig.expect(2, ['--save-metrics', '--reason', ' '])).text, /--reason is empty/);
  assert.match((await rig.expect(2, ['--save-metrics', '--reason', 'x'.repeat(501)])).text, /The limit is 500/);
});

test('a file that the change keeps for a browser is shown as loosened on Node', async (t) => {
  const rig = await savedProject(t, BOTH, { 'y.bench.js': benchesOf("metric('y', () => 1);") });
  rig.write({ '.benchrc.json': { browser: ['y.bench.js'] } });
  assert.deepEqual((await rig.report(0, SINCE)).loosened, [{ id: 'y.bench.js > y', kind: 'excluded' }]);
});
