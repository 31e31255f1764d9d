import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse as parseCsv } from 'csv-parse/sync';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { marked } from 'marked';
import { HOSTILE_NAMES, render, reportOf, timed } from '../../test/support/reports.js';
import { allocationOf } from '../core/verdict/numbers.js';
import { annotations } from './annotations.js';
import { logSafe, plain } from './text.js';

const mixed = reportOf(
  [
    timed('same', { verdict: 'noise', evidence: 'identical' }),
    timed('slow', {
      verdict: 'regressed',
      evidence: 'paired',
      changePercent: 12,
      intervalPercent: [10, 14],
      pairs: 5,
      pairing: 'pinned',
    }),
    timed('same', { id: 'b.bench.ts > same', file: 'b.bench.ts', verdict: 'added' }),
    timed('broken', { status: 'failed', value: undefined, error: 'Error: 100% wrong\nat a.ts:1' }),
    timed('later', { status: 'skipped', value: undefined, reason: 'todo' }),
    timed('size', { kind: 'metric', unit: 'B', value: 9, noise: 0 }),
    timed('score', { kind: 'metric', unit: 'ops/s', value: 7, noise: 1, better: 'higher' }),
  ],
  { comparedWith: 'main' },
);
const hostile = reportOf(HOSTILE_NAMES.map((name) => timed(name, { id: name, file: undefined })));

test('markdown puts regressions first and folds the unchanged away', async () => {
  const text = await render('markdown', mixed);
  assert.match(
    text,
    /\| a\.bench\.ts > slow \|.*\+12\.0% \(\+10\.0% to \+14\.0%\) \| \*\*regressed\*\*, 5 pairs \|\n\| b\.bench\.ts > same/,
  );
  assert.match(marked(text), /<details>.*<table>.*a\.bench\.ts &gt; same.*<\/details>/s);
});

test('in rendered markdown, every name is one cell of plain text', async () => {
  const cells = [...marked(await render('markdown', hostile)).matchAll(/<tr>\n<td>(.*)<\/td>/g)].map(([, cell]) =>
    cell.replace(/<\/?code>/g, ''),
  );
  assert.ok(cells.every((cell) => !cell.includes('<')));
  const decoded = cells.map((cell) =>
    cell.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&quot;', '"').replaceAll('&amp;', '&'),
  );
  assert.deepEqual(decoded, HOSTILE_NAMES.map(logSafe));
});

test('markdown stays within the size of a GitHub comment, and keeps the regression', async () => {
  const many = Array.from({ length: 5000 }, (_, index) =>
    timed(`語 ${index}`, { verdict: index === 4999 ? 'regressed' : 'noise', evidence: 'numbers' }),
  );
  const text = await render('markdown', reportOf(many, { comparedWith: 'main' }));
  assert.ok(Buffer.byteLength(text) < 65_536);
  assert.match(text, /語 4999.*<\/details>\n\n\d+ more lines are left out/s);
});

test('junit has a case for each benchmark, and its counts agree with them', async () => {
  const parse = (text) => {
    assert.equal(XMLValidator.validate(text), true);
    return new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true }).parse(text)
      .testsuites.testsuite;
  };
  const { tests, failures, errors, skipped, testcase } = parse(await render('junit', mixed));
  assert.deepEqual([tests, failures, errors, skipped], ['7', '1', '1', '1']);
  assert.equal(new Set(testcase.map(({ classname, name }) => `${classname} ${name}`)).size, 7);
  assert.match(testcase[1].failure.message, /\+12\.0%/);
  assert.equal(testcase[3].error['#text'], 'Error: 100% wrong\nat a.ts:1');
  assert.deepEqual(
    parse(await render('junit', hostile)).testcase.map(({ name }) => name),
    HOSTILE_NAMES.map(plain),
  );
});

test('csv has a row for each benchmark, and no cell that a spreadsheet would run', async () => {
  const rows = parseCsv(await render('csv', mixed), { columns: true });
  assert.deepEqual(
    [rows.length, rows[1].value, rows[1].verdict, rows[1].changeLowPercent],
    [7, '1500', 'regressed', '10'],
  );
  const ids = parseCsv(await render('csv', hostile), { columns: true }).map(({ id }) => id);
  assert.deepEqual(
    ids,
    HOSTILE_NAMES.map((name) => (name === '=1+1' ? "'=1+1" : logSafe(name))),
  );
});

test('github-action-benchmark gets whole ids, ns/iter, and one direction to a file', async () => {
  const smaller = JSON.parse(await render('github-action-benchmark', mixed));
  assert.deepEqual(smaller[0], { name: 'a.bench.ts > same', unit: 'ns/iter', value: 1500, range: '± 30' });
  assert.deepEqual(smaller.map(({ name }) => name).slice(2), ['b.bench.ts > same', 'a.bench.ts > size']);
  assert.deepEqual(JSON.parse(await render('github-action-benchmark-bigger', mixed)), [
    { name: 'a.bench.ts > score', unit: 'ops/s', value: 7, range: '± 1' },
  ]);
});

test('bencher gets latency in nanoseconds, and a measure for each unit of metric', async () => {
  const measures = JSON.parse(await render('bencher', mixed));
  assert.deepEqual(measures['a.bench.ts > slow'], { latency: { value: 1500, lower_value: 1470, upper_value: 1530 } });
  assert.deepEqual(Object.values(measures).flatMap(Object.keys), [
    'latency',
    'latency',
    'latency',
    'metric-b',
    'metric-ops-per-s',
  ]);
  assert.deepEqual(Object.keys(JSON.parse(await render('bencher', hostile))), HOSTILE_NAMES);
});

test('bencher-v1 gives each benchmark one variant, with the measures of version 0', async () => {
  const [first, second] = [await render('bencher', mixed), await render('bencher-v1', mixed)].map((text) =>
    JSON.parse(text),
  );
  assert.deepEqual(second['a.bench.ts > slow'], [
    { measures: { latency: { value: 1500, lower_value: 1470, upper_value: 1530 } } },
  ]);
  assert.deepEqual(
    Object.entries(second),
    Object.entries(first).map(([id, measures]) => [id, [{ measures }]]),
  );
});

test('the HTML report of a pair has the allocation and the throughput of the old code, with no allocation gate', async () => {
  const { result: allocation } = allocationOf(
    {},
    {
      baseline: { allocation: { bytesPerCall: 64, gcPercent: 1 } },
      candidate: { allocation: { bytesPerCall: 4000, gcPercent: 12 } },
    },
  );
  assert.equal(allocation.verdict, undefined);
  const paired = { verdict: 'regressed', evidence: 'paired', changePercent: 100, baseline: { value: 750, noise: 1 } };
  const page = await render(
    'html',
    reportOf([timed('a', { ...paired, allocation, throughput: { bytesPerSecond: 2e6 } })]),
  );
  assert.match(page, /<th>Throughput<td>4\.00 MB\/s<td>2\.00 MB\/s/);
  assert.match(page, /<th>Allocated<td>64 B<td>4\.00 kB<tr><th>Time in GC<td>1%<td>12%/);
});

test('each problem is one annotation at its line, escaped', () => {
  const lines = annotations(mixed, (file) => `a,b/${file}`)
    .trimEnd()
    .split('\n');
  assert.equal(lines.length, 2);
  assert.equal(
    lines[1],
    '::error file=a%2Cb/a.bench.ts,line=3,title=Benchmark failed::a.bench.ts > broken%0AError: 100%25 wrong%0Aat a.ts:1',
  );
});
