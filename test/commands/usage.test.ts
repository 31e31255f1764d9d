import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, Rig } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const files = {
  'a.bench.ts': benchFile(
    "metric('fib 2', () => 2); metric('fib 20', () => 20); bench.skip('later', () => 1); bench.todo('some day');",
  ),
  'sub/b.bench.ts': benchFile("group('g', () => metric('x', () => 1));"),
};
const listed = async (rig, args, options) =>
  (await rig.expect(0, ['--list', ...args], options)).stdout.trimEnd().split('\n');

test('a filter is a part of an id, a whole id, or a path from the working folder', async (t) => {
  const rig = new FakeRig(t, files);
  assert.equal((await listed(rig, [])).length, 5);
  assert.deepEqual(await listed(rig, ['fib 2']), ['a.bench.ts > fib 2', 'a.bench.ts > fib 20']);
  assert.deepEqual(await listed(rig, ['a.bench.ts > fib 2', 'g > x']), [
    'a.bench.ts > fib 2',
    'sub/b.bench.ts > g > x',
  ]);
  assert.deepEqual(await listed(rig, ['./b.bench.ts'], { cwd: 'sub' }), ['sub/b.bench.ts > g > x']);
  assert.deepEqual(await listed(rig, ['--ignored']), ['a.bench.ts > later']);
});

test('skipped benchmarks are reported, and run under --ignored', async (t) => {
  const rig = new FakeRig(t, files);
  assert.deepEqual(
    (await rig.report(0, ['a.bench.ts'])).benchmarks.map(({ status }) => status),
    ['ok', 'ok', 'skipped', 'skipped'],
  );
  assert.deepEqual(
    (await rig.report(0, ['--ignored', '--test'])).benchmarks.map(({ name, status }) => [name, status]),
    [['later', 'ok']],
  );
});

test('only leaves out the rest of its file, and is an error under CI', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile("metric('out', () => 1);\ngroup.only('g', () => metric('in', () => 1));"),
  });
  assert.deepEqual(
    (await rig.report(0)).benchmarks.map(({ status }) => status),
    ['skipped', 'ok'],
  );
  assert.match((await rig.expect(2, [], { env: { CI: 'true' } })).text, /\.only at a\.bench\.ts:2/);
});

test('bad usage is exit 2, with the cause', async (t) => {
  const rig = new FakeRig(t, { ...files, 'm.json': '{}' });
  for (const [args, message] of [
    [['--save-metrics', 'fib'], /If that is a filter, put it first: bench fib --save-metrics/],
    [['--save-metrics', '--ratchet-metrics=./sub/../bench-metrics.json'], /name the same file/],
    [['--ratchet-noise-percent=abc'], /must be a percentage/],
    [['--timeout', '0'], /seconds above 0/],
    [['--format', 'jsn'], /Did you mean "json"/],
    [['--format', 'json', '--format', 'libtest'], /Only one format can go to stdout/],
    [['--format', 'json=bench-metrics.json'], /would overwrite/],
    [['--format', 'json=a.bench.ts/x.json'], /Cannot write/],
    [['--save-metrics=a.bench.ts/x.json'], /a\.bench\.ts\/x\.json/],
    [['--baseline', 'none.json'], /none\.json does not exist/],
    [['--baseline', 'm.json', '--ratchet-metrics'], /each say what to compare with/],
    [['--config', 'none.json'], /none\.json does not exist/],
    [['--only-changed'], /needs something to compare with/],
    [['--save-metric'], /Did you mean --save-metrics/],
    [['nothing like it'], /No benchmark matches "nothing like it"/],
    [['later'], /every benchmark that matches is skipped/],
  ]) {
    const { text } = await rig.expect(2, args);
    assert.match(text, message);
    assert.doesNotMatch(text, /Running/);
  }
  assert.match((await new FakeRig(t).expect(2)).text, /No bench files found/);
});

test('help has examples and fits 80 columns', async (t) => {
  const { stdout } = await new Rig(t).expect(0, ['--help']);
  assert.match(stdout, /Examples:/);
  assert.ok(stdout.split('\n').every((line) => line.length <= 80));
});

test('colour is off in a pipe and under NO_COLOR', async (t) => {
  const rig = new Rig(t, files);
  const colored = async (env) => (await rig.expect(0, ['sub'], { env })).stdout.includes('\x1b[');
  assert.deepEqual(
    [await colored({}), await colored({ FORCE_COLOR: '1' }), await colored({ FORCE_COLOR: '1', NO_COLOR: '1' })],
    [false, true, false],
  );
});

test('several formats are written at once, and the scratch folder ignores itself', async (t) => {
  const rig = new FakeRig(t, files).commit();
  const { stdout } = await rig.expect(0, ['--format', 'json=../out/r.json', '--format', 'libtest']);
  assert.match(
    stdout,
    /^running 5 tests\n.*test result: ok\. 0 passed; 0 failed; 2 ignored; 3 measured; 0 filtered out\n$/s,
  );
  assert.equal(JSON.parse(rig.read('../out/r.json')).version, 1);
  assert.equal(rig.git('status', '--porcelain'), '');
});

test("the saved help text is the parser's own", async (t) => {
  const rig = new Rig(t);
  assert.equal((await rig.expect(0, ['--help'])).stdout, (await rig.expect(0, ['-h'])).stdout);
});

test('a number of jobs that is no whole number above 0 is refused', async (t) => {
  const rig = new FakeRig(t);
  assert.match((await rig.expect(2, ['--jobs', '0'])).stderr, /--jobs.*whole number, 1 or more/);
  rig.write({ '.benchrc.json': { jobs: 1.5 } });
  assert.match((await rig.expect(2)).stderr, /"jobs" must be a whole number, 1 or more, not 1.5/);
});
