import assert from 'node:assert/strict';
import { test } from 'node:test';
import { render, reportOf, timed } from '../support/reports.js';
import { FakeRig } from '../support/warm-rig.js';

const vitest = (times) => ({
  files: [
    {
      filepath: '/elsewhere/a.bench.ts',
      groups: [
        {
          fullName: 'a.bench.ts',
          benchmarks: Object.entries(times).map(([name, ns], index) => ({
            id: `1_${index}`,
            name,
            mean: ns / 1e6,
            moe: 0,
          })),
        },
      ],
    },
  ],
});
const entries = (times, prefix, unit) =>
  Object.fromEntries(Object.entries(times).map(([name, value]) => [prefix + name, { value, noise: 30, unit }]));
const ours = (times) => reportOf(Object.entries(times).map(([name, value]) => timed(name, { value })));
const FORMS = {
  'metrics.json': (times) => ({ version: 1, metrics: entries(times, 'a.bench.ts > ', 'ns') }),
  'flat.json': (times) => entries(times, ''),
  'report.json': (times) => render('json', ours(times)),
  'libtest.txt': (times) => render('libtest', ours(times)),
  'vitest.json': vitest,
};

test('any stored form compares with any other, by names and not by positions', async (t) => {
  const rig = new FakeRig(t);
  for (const [name, write] of Object.entries(FORMS)) {
    rig.write({
      [`old-${name}`]: await write({ gone: 1, x: 1000, y: 2000 }),
      [`new-${name}`]: await write({ y: 2020, x: 1500, z: 1 }),
    });
  }
  const names = Object.keys(FORMS);
  for (const [index, old] of names.entries()) {
    for (const now of [old, names[(index + 1) % names.length]]) {
      const { benchmarks } = await rig.report(1, ['compare', `old-${old}`, `new-${now}`]);
      assert.deepEqual(
        benchmarks.map(({ verdict }) => verdict),
        ['noise', 'regressed', 'added', 'removed'],
        `${old} ${now}`,
      );
    }
  }
  await rig.expect(0, ['compare', 'old-flat.json', 'new-report.json', '--ratchet-noise-percent=50']);
});

test('the output of cargo bench is read, with its separators, colours and other lines', async (t) => {
  const cargo = (time) =>
    `   Compiling x v0.1.0\r\nrunning 3 tests\r\ntest tests::unit ... ignored\r\ntest tests::add   ... \x1b[36mbench\x1b[0m:    ${time} ns/iter (+/- 1,000.50) = 12 MB/s\r\ntest tests::empty ... bench:           0 ns/iter (+/- 0)\r\n`;
  const rig = new FakeRig(t, { old: cargo('10,000.25'), new: Buffer.from(`\uFEFF${cargo('1,020,000')}`, 'utf16le') });
  const { of } = await rig.report(1, ['compare', 'old', 'new']);
  assert.deepEqual(
    [of('tests::add').value, of('tests::add').baseline, of('tests::empty').verdict],
    [1_020_000, { value: 10_000.25, noise: 1000.5 }, 'noise'],
  );
});

test('nothing in common, a failure, or a file that is none of these is exit 2', async (t) => {
  const rig = new FakeRig(t, {
    'a.json': { a: { value: 1 } },
    'b.json': { b: { value: 1 } },
    failed: 'test a ... FAILED\n',
    prose: 'hello',
  });
  for (const [file, message] of [
    ['b.json', /no benchmark in common/],
    ['failed', /failed in that run/],
    ['prose', /holds no results/],
    ['none', /does not exist/],
  ]) {
    assert.match((await rig.expect(2, ['compare', 'a.json', file])).text, message);
  }
  assert.match((await rig.expect(2, ['--strict', 'compare', 'a.json', 'a.json'])).text, /Put --strict after "compare"/);
});

test("vitest 5's JSON report is read, from any machine, with its failures", async (t) => {
  const report = (folder, meanMs, status = 'passed') => {
    const tasks = [{ name: 'x', latency: { mean: meanMs, moe: 0 } }];
    const test = {
      ancestorTitles: ['suite'],
      title: 'sorts',
      status,
      failureMessages: ['Error: no'],
      benchmarks: [{ name: 'suite > sorts', tasks }],
    };
    return { testResults: [{ name: `${folder}/a.bench.ts`, status, assertionResults: [test] }] };
  };
  const rig = new FakeRig(t, {
    'old.json': report('/one', 1),
    'new.json': report('/two', 2),
    'bad.json': report('/two', 1, 'failed'),
  });
  const { only } = await rig.report(1, ['compare', 'old.json', 'new.json']);
  assert.deepEqual([only.id, only.value, only.changePercent], ['suite > sorts > x', 2e6, 100]);
  assert.match((await rig.expect(2, ['compare', 'old.json', 'bad.json'])).text, /Error: no/);
  await rig
    .write({ 'ours.json': { 'src/a.bench.ts > suite > sorts > x': { value: 2e6 } } })
    .expect(0, ['compare', 'ours.json', 'new.json']);
});
