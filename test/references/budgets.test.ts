import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse as parseCsv } from 'csv-parse/sync';
import { render, reportOf, timed } from '../support/reports.js';
import { benchFile, REPOSITORY } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const reading = (options, value) => ({ 'a.bench.ts': benchFile(`metric('size', ${options}, () => ${value});`) });

test('a value at a limit meets its budget, and one beyond it fails with no baseline', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(
      "for (const value of [-2, -1, 0, 1]) metric(String(value), { min: -1, max: 0 }, () => value); metric('free', () => 1);",
    ),
  });
  const { benchmarks, of } = await rig.report(1);
  assert.deepEqual(
    benchmarks.map(({ budget }) => budget?.verdict),
    ['missed', 'met', 'met', 'missed', undefined],
  );
  assert.deepEqual(of('0').budget, { max: 0, min: -1, verdict: 'met' });
});

test('no save, ratchet, merge or comparison accepts a missed budget', async (t) => {
  const rig = new FakeRig(t, reading('{ max: 10 }', 20));
  await rig.expect(1, ['--save-metrics']);
  await rig.write(reading('{ max: 10 }', 15)).expect(1, ['--ratchet-metrics']);
  assert.equal(rig.metrics()['a.bench.ts > size'].value, 20);
  await rig.expect(1, ['--shard=1/1', '--format=json=shard.json']);
  await rig.expect(1, ['compare', 'bench-metrics.json', 'shard.json']);
  await rig.expect(1, ['merge', 'shard.json', '--save-metrics']);
});

test('a budget that is no number, or that nothing can meet, is refused', async (t) => {
  const rig = new FakeRig(t, reading("{ max: '2 kB' }", 1));
  assert.match((await rig.expect(2)).text, /"max" must be a finite number/);
  assert.match((await rig.write(reading('{ min: 2, max: 1 }', 1)).expect(2)).text, /"min" is above "max"/);
});

test('the formats show budgets and references, and say what a ratio is to', async () => {
  const size = (name, value, verdict) =>
    timed(name, { kind: 'metric', unit: 'B', value, noise: 0, verdict: 'noise', budget: { max: 100, verdict } });
  const member = { groups: ['g'], relativeTo: 'a.bench.ts > g > ours' };
  const results = [
    size('large', 120, 'missed'),
    size('small', 80, 'met'),
    timed('g > ours', { ...member, name: 'ours', relative: 1, verdict: 'improved' }),
    timed('g > rival', { ...member, name: 'rival', relative: 2, relativeInterval: [1.9, 2.1], reference: true }),
  ];
  const report = reportOf(results, { comparedWith: 'main' });
  const missed = /120 B is 20 B over its budget \(max 100 B\)/;
  for (const [format, patterns] of Object.entries({
    table: [missed, /small .* max 100 B +noise/, /rival .* 2\.00x .* reference/, /1 missed budget/],
    markdown: [
      missed,
      /\*\*noise, missed budget\*\*/,
      /80 B<br>max 100 B/,
      /the time of "ours" .* reference \|.*<details>/s,
    ],
    html: [missed, /A budget was missed/, /80 B is within its budget/, /rival \(reference\)/, /Relative to ours/],
    junit: [missed, /failures="1"/, /80 B, max 100 B, noise/, /1\.50 µs, reference/],
    libtest: [missed, /^budget: .* small: 80 B is within/m, /^reference: .* rival$/m, /test result: FAILED/],
    'github-action-benchmark': [missed, /"extra": "reference"/],
  })) {
    const text = await render(format, report);
    for (const pattern of patterns) assert.match(text, pattern, format);
  }
  assert.match(await render('table', report), /relative {2}to .*2\.00x ±0\.10 {2}ours/s);
  assert.match(await render('table', reportOf([...results, timed('long '.repeat(12))])), /vs fastest/);
  const rows = parseCsv(await render('csv', report), { columns: true });
  assert.deepEqual([rows[0].budgetMax, rows[0].budgetVerdict, rows[3].reference], ['100', 'missed', 'true']);
});

test('the example gates the cost of type-checking', async (t) => {
  const rig = new FakeRig(t).link('node_modules/typescript', join(REPOSITORY, 'node_modules/typescript'));
  for (const name of ['types', 'types.bench.ts'])
    cpSync(join(REPOSITORY, 'benches', name), rig.path(name), { recursive: true });
  await rig.expect(0, ['--save-metrics']);
  assert.equal((await rig.report(0)).only.changePercent, 0);

  const source = rig.read('types/paths.ts');
  rig.write({ 'types/paths.ts': source.replace('days: number', 'days: { least: { of: number } }') });
  assert.equal((await rig.report(1)).only.verdict, 'regressed');
  rig.write({ 'types/paths.ts': source.replace('days: number', 'weeks: number') });
  assert.match((await rig.report(2)).only.error, /The type check failed/);
});
