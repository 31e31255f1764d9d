import assert from 'node:assert/strict';
import { test } from 'node:test';
import { render, reportOf, timed } from '../../test/support/reports.js';
import { formatTime } from '../core/format.js';
import { FORMATS } from './formats.js';
import { styleOf } from './style.js';
import { widthOf } from './width.js';

test('times are shown in readable units', () => {
  assert.deepEqual([0.314, 2, 20.04, 999.7, 38_211.5, 5e6, 3e12].map(formatTime), [
    '0.31 ns',
    '2.00 ns',
    '20.0 ns',
    '1.00 µs',
    '38.2 µs',
    '5.00 ms',
    '3000 s',
  ]);
});

test('the table fits 80 columns with every column filled and a long name, and loses none of the name', async () => {
  const name = 'a group with a long name > a benchmark with a longer name still > 100000';
  const full = {
    verdict: 'inconclusive',
    evidence: 'paired',
    changePercent: 123,
    intervalPercent: [100, 140],
    pairs: 30,
    pairing: 'pinned',
    relative: 12,
  };
  const text = await render('table', reportOf([timed(name, { ...full, throughput: { elementsPerSecond: 1e8 } })]));
  const rows = text.split('\n\n')[0].split('\n');
  assert.ok(
    rows.every((line) => line.length <= 80),
    text,
  );
  assert.equal(
    rows
      .slice(2)
      .map((row) => row.trim().split(/ {2,}/)[0])
      .join(' '),
    name,
  );
});

test('libtest has its line, its ratchet summary and its counts', async () => {
  const report = reportOf([
    timed('a', {
      value: 424.2,
      noise: 99,
      throughput: { bytesPerSecond: 19_320e6 },
      verdict: 'regressed',
      changePercent: 12,
    }),
  ]);
  assert.equal(
    await render('libtest', { ...report, comparedWith: 'm.json' }),
    `running 1 test
test a.bench.ts > a ... bench: 424 ns/iter (+/- 99) = 19320 MB/s

using metrics ratchet: m.json
regressed: a.bench.ts > a (+12.0%)
result of ratchet: 0 metrics added, 0 removed, 0 improved, 1 regressed, 0 noise
left ratchet file untouched

test result: FAILED. 0 passed; 0 failed; 0 ignored; 1 measured; 0 filtered out
`,
  );
});

test('a name is never broken inside a word, and the figures keep their columns', async () => {
  const word = 'parse_'.repeat(2000);
  const lines = (await render('table', reportOf([timed(`a ${word}`), timed('short')]))).split('\n');
  assert.deepEqual(lines.slice(2, 4), ['  a', `  ${word}`]);
  assert.equal(lines[4].indexOf('1.50 µs'), lines[5].indexOf('1.50 µs'));
  assert.ok(lines[5].length <= 80);
});

test('in 80 columns, groups become headings and columns give way, so that a name and its figures share a line', async () => {
  const compared = { verdict: 'inconclusive', evidence: 'paired', changePercent: -23, intervalPercent: [-25, -21] };
  const members = ['chunk', 'chunk/largeArray'].flatMap((group) =>
    ['es-toolkit/chunk', 'es-toolkit/compat/chunk'].map((name) =>
      timed(`${group} > ${name}`, {
        groups: [group],
        allocation: { bytesPerCall: 12_345, gcPercent: 4 },
        relative: 6.3,
        relativeInterval: [6.2, 6.4],
      }),
    ),
  );
  for (const results of [members, members.map((member) => ({ ...member, ...compared }))]) {
    const lines = (await render('table', reportOf(results))).split('\n\n')[0].split('\n');
    assert.ok(lines.every((line) => line.length <= 80));
    assert.deepEqual([lines.length, lines[2], lines[5]], [8, '  chunk >', '  chunk/largeArray >']);
    assert.match(lines[7], /^ {4}es-toolkit\/compat\/chunk +1\.50 µs .* 6\.30x ±0\.10/);
  }

  const [, member] = members;
  const withArg = {
    ...member,
    ...compared,
    id: `${member.id} > 100000`,
    name: 'es-toolkit/compat/chunk',
    arg: '100000',
  };
  assert.match(
    await render('table', reportOf([withArg])),
    /\n {2}chunk > es-toolkit\/compat\/chunk >\n {4}100000 +1\.50 µs/,
  );
});

test('wide characters in a name or a unit keep the columns straight, and within the terminal', async () => {
  const results = [timed('解析 '.repeat(30)), timed('🚀 fast'), timed('size', { kind: 'metric', unit: '字节' })];
  const lines = (await render('table', reportOf(results))).split('\n\n')[0].split('\n');
  assert.equal(widthOf('解析🚀µ'), 7);
  assert.ok(lines.every((line) => widthOf(line) <= 80));
  assert.equal(new Set(lines.filter((line) => line.endsWith('±2.0%')).map(widthOf)).size, 1);
});

test('a warning or a "not compared" points to the page of messages, once', async () => {
  const warned = ['a', 'b'].map((name) => timed(name, { warnings: [{ code: 'leak', message: `${name} leaks.` }] }));
  const withoutOldCode = (verdict) => reportOf([timed('a', { verdict })], { comparedWith: 'main' });
  const mentions = async (format, report) => (await render(format, report)).split('messages.md').length - 1;
  for (const format of ['table', 'markdown', 'html']) {
    assert.equal(await mentions(format, reportOf(warned)), 1, format);
    assert.equal(await mentions(format, withoutOldCode('inconclusive')), 1, format);
    assert.equal(await mentions(format, withoutOldCode('added')), 0, format);
    assert.equal(await mentions(format, reportOf([timed('a', { notes: ['A note.'] })])), 0, format);
  }
  assert.match(await render('table', reportOf(warned)), /> b\n\nCauses and fixes: .*docs.messages\.md\n\nok: /);
});

test('a message of several lines keeps them, and details show only under --verbose', async () => {
  const report = reportOf([timed('a', { details: ['Small print.'] })], {
    errors: ['It broke:\n  mend it'],
    notes: ['Run this:\n  npx bench'],
  });
  for (const name of ['table', 'markdown', 'html']) {
    const text = await render(name, report);
    assert.match(text, /It broke:(\n {2}|<br> {2}|<\/p><pre>)mend it/, name);
    assert.match(text, /Run this:(\n {2}|<br> {2}|<\/p><pre>)npx bench/, name);
    assert.doesNotMatch(text, /Small print/, name);
    const format = await FORMATS[name]();
    assert.match(format(report, styleOf(undefined, true), { history: () => [] }), /Small print/, name);
  }
});

test('a file that did not load takes one line of the table', async () => {
  const failed = { id: 'a.bench.ts', file: 'a.bench.ts', status: 'failed', error: 'boom' };
  assert.match(await render('table', reportOf([failed])), /^a\.bench\.ts {2}failed\n\n/);
});
