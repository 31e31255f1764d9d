import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { marked } from 'marked';
import { commentOn } from '../../src/report/comment/comment.js';
import { parseReport } from '../../src/report/comment/schema.js';
import { HOSTILE_NAMES, reportOf, timed } from '../support/reports.js';

const RUN = { folder: '', commit: 'c0ffee1234', runUrl: 'https://ci.example/800' };
const comment = (benchmarks, fields = {}, run = {}) => {
  const report = parseReport(JSON.stringify(reportOf(benchmarks, fields)));
  assert.ok(report);
  return commentOn(report, { ...RUN, ...run });
};

const change = (percent) => ({
  evidence: 'paired',
  changePercent: percent,
  intervalPercent: [percent - 2, percent + 2],
  baseline: { value: 1000, noise: 1 },
  value: 1000 + 10 * percent,
});
const judged = (name, verdict, percent, fields = {}) => timed(name, { verdict, ...change(percent), ...fields });
const regressed = (name, percent = 160, fields = {}) =>
  judged(name, 'regressed', percent, { accept: `npx bench 'a.bench.ts > ${name}' --save-metrics`, ...fields });
const skipped = (name, fields) => ({ id: `a.bench.ts > ${name}`, status: 'skipped', ...fields });
const UNAFFECTED = skipped('same', { reason: 'unchanged', evidence: 'identical' });
const commandsOf = ({ text }) => /```sh\n(.*)\n```/s.exec(text)?.[1].split('\n') ?? [];

test('the comment leads with the regression, names the function and gives the command', () => {
  const slowerFunctions = [{ name: 'partition', file: 'src/sort.ts', line: 12, baselineNs: 400, ns: 2000 }];
  const { text } = comment([judged('b', 'improved', -20), UNAFFECTED, regressed('a', 160, { slowerFunctions })]);
  assert.deepEqual(text.split('\n\n'), [
    '### Benchmarks: 1 regressed, 1 improved',
    '**Regressed.** Fix the code, or accept the cost.',
    '- `a.bench.ts > a`: **+160%** (+158% to +162%), 1.00 µs → 2.60 µs\n  - Slower: `partition` in `src/sort.ts:12`, 400 ns → 2.00 µs',
    'To accept it, run this with your reason, and commit the result:',
    "```sh\nnpx bench 'a.bench.ts > a' --save-metrics --reason '<why>'\n```",
    '**Improved.**',
    '- `a.bench.ts > b`: **-20.0%** (-22.0% to -18.0%), 1.00 µs → 800 ns',
    'The gate fails on c0ffee1. 2 measured, 1 not affected by this change. [Run and full report](https://ci.example/800)',
  ]);
});

const size = { kind: 'metric', unit: 'bytes', value: 1_200_000 };
const NEWS = [
  [
    '1 accepted regression',
    judged('a', 'noise', 0, { accepted: { ...change(160), reason: 'Handles Unicode, see #12' } }),
    '**+160%** (+158% to +162%), 1.00 µs → 2.60 µs\n  - Reason: Handles Unicode, see `#12`',
  ],
  ['1 accepted regression', judged('a', 'improved', -9, { accepted: change(160) }), 'No reason was given.'],
  [
    '1 budget missed',
    timed('a', { ...size, budget: { max: 1000, verdict: 'missed' } }),
    '**1200000 bytes**, but must be at most 1000 bytes',
  ],
  [
    '1 missed `fasterThan`',
    { ...UNAFFECTED, fasterThan: [{ id: 'b', by: 2, factor: 1.5, verdict: 'missed' }] },
    'must be 2.00x as fast as `b`, and is **1.50x** as fast',
  ],
  ['1 error', { id: 'a', status: 'failed', error: 'TypeError: x\n  at y' }, '- `a`: `TypeError: x`\n'],
  ['1 not compared', skipped('a', { reason: 'stopped', notCompared: 'Time ran out.' }), '> a`: Time ran out.'],
  ['1 not compared', timed('a', { verdict: 'inconclusive' }), 'The old code does not run.'],
  [
    '1 improved',
    judged('a', 'improved', -90, { warnings: [{ code: 'result-changed', message: 'It returns less.' }] }),
    '**Check this gain.** It returns less.',
  ],
  [
    '1 regressed',
    timed('a', {
      verdict: 'regressed',
      evidence: 'identical',
      changePercent: 0,
      allocation: { verdict: 'regressed', baselineBytes: 16, bytesPerCall: 4000 },
    }),
    '> a`\n  - Allocates more: 16 B → 4.00 kB a call',
  ],
];
for (const [summary, result, words] of NEWS)
  test(`news: ${summary}, ${JSON.stringify(words)}`, () => {
    const { text, isNews } = comment([UNAFFECTED, result], { outcome: 'passed' });
    assert.ok(isNews);
    assert.equal(text.split('\n')[0], `### Benchmarks: ${summary}`);
    assert.ok(text.includes(words), text);
  });

test('each way to loosen the gate is news, even one of a later release', () => {
  const loosened = [
    ...['deleted', 'skipped', 'excluded', 'reference', 'muted'].map((kind) => ({ id: 'a', kind })),
    { id: 'a', kind: 'tolerance', setting: 'noisePercent', from: 5, to: 50 },
    { id: 'a', kind: 'budget', setting: 'max', from: 100 },
  ];
  const { text, isNews } = comment([UNAFFECTED], { loosened });
  assert.ok(isNews);
  assert.deepEqual(text.match(/(?<=^- `a`: ).*/gm), [
    'its baseline is deleted',
    'now skipped',
    'now excluded',
    'now a reference, which is never gated',
    'muted',
    '`noisePercent` was 5, and is now 50',
    '`max` was 100, and is removed',
  ]);
});

test('what is unchanged, new, skipped, a reference or within its budget is all clear', () => {
  const quiet = [
    UNAFFECTED,
    judged('a', 'noise', 1, { budget: { max: 5000, verdict: 'met' } }),
    timed('b', { verdict: 'added' }),
    skipped('c', { reason: 'skipped' }),
    judged('rival', 'regressed', 50, { reference: true }),
  ];
  const { text, isNews } = comment(quiet, { outcome: 'passed' });
  assert.ok(!isNews);
  assert.match(text, /^### Benchmarks: all clear\n\nThe gate passes on c0ffee1. 3 measured \(1 with no baseline yet\)/);
});

test('an inconclusive result is never all clear, and is news only where it fails the gate', () => {
  const results = [judged('a', 'inconclusive', 5)];
  assert.match(comment(results).text, /^### Benchmarks: 1 inconclusive\n/);
  assert.deepEqual([comment(results).isNews, comment(results, { outcome: 'inconclusive' }).isNews], [false, true]);
});

test('a run that failed is never all clear', () => {
  assert.match(comment([], { outcome: 'failed', errors: ['No build.'] }).text, /1 error.*- Error: No build\./s);
  assert.match(comment([], { outcome: 'regressed' }).text, /see the run\n\nThe gate fails/);
  assert.match(comment([], {}, { runFailed: true }).text, /see the run\n\n.*its run did not succeed/);
});

test('the command is rebuilt from the id and the known flags', () => {
  const commands = (accept, id = 'a > b') => commandsOf(comment([regressed('a', 9, { id, accept })]));
  const line = (words) => [`${words} --reason '<why>'`];
  const full = "yarn bench 'a > b' --save-metrics=ci/m.json --instructions --runtime bun --config @a/x.json";
  assert.deepEqual(commands(full), line(full));
  for (const bench of ['pnpm exec bench', 'yarn run --binaries-only bench'])
    assert.deepEqual(commands(`${bench} 'a > b' --save-metrics`), line(`${bench} 'a > b' --save-metrics`));
  assert.deepEqual(commands('npx bench "a > b" --save-metrics'), line("npx bench 'a > b' --save-metrics"));
  assert.deepEqual(commands('echo 1; x --save-metrics --build y && z'), line("npx bench 'a > b' --save-metrics"));
  assert.deepEqual(commands('x --save-metrics', "'; $(y)\n"), line("npx bench $'\\x27; $(y)\\x0a' --save-metrics"));
  for (const accept of [
    undefined,
    'x',
    "x '--save-metrics=a b'",
    "x --save-metrics --config 'a b'",
    'x --save-metrics=$y',
  ])
    assert.deepEqual(commands(accept), []);
  assert.deepEqual(commands('x --save-metrics', '--build=y'), []);
  assert.deepEqual(
    commandsOf(comment([regressed('a', 9), regressed('b', 20)])),
    line("npx bench 'a.bench.ts > b' 'a.bench.ts > a' --save-metrics"),
  );
});

/** A report with `text` in every field that is shown. */
function everywhere(text, copies = 1) {
  const result = {
    id: text,
    kind: 'metric',
    unit: text,
    accept: `${text} --save-metrics`,
    accepted: { ...change(9), reason: text },
    budget: { verdict: 'missed', max: 1 },
    fasterThan: [{ id: text, verdict: 'missed' }],
    slowerFunctions: Array(3).fill({ name: text, file: text, baselineNs: 1, ns: 2 }),
    notCompared: text,
  };
  const results = [
    regressed('', 9, result),
    judged('', 'improved', -9, { id: text, warnings: [{ code: 'result-changed', message: text }] }),
    { id: text, status: 'failed', error: text },
  ];
  const loosened = [
    { id: text, kind: text },
    { id: text, kind: 'budget', setting: text, from: 1 },
  ];
  const times = (items) => Array(copies).fill(items).flat();
  return comment(times(results), { errors: times([text]), loosened: times(loosened) }, { runUrl: undefined }).text;
}

test('no text of a report becomes markup, a mention, a link or a quick action', () => {
  const pieces = [
    ...HOSTILE_NAMES,
    ...['@all', 'a@b.co', '#1', '!2', '~bug', 'GH-3', ':+1:', 'www.x.co', 'https://x.co', 'deadbeef', '$a$', '&#64;b'],
    ...[
      '/merge',
      '\n/merge\n',
      '\r',
      '<!-- x -->',
      '![a](b)',
      '`',
      '``',
      '\n```\n',
      '\\',
      '**',
      '**word**',
      '_a_',
      ' ',
      'word',
    ],
  ];
  const check = (parts) => {
    const text = everywhere(parts.join(''));
    assert.doesNotMatch(text, /^\s*[/<]|\r/m);
    const outsideCode = marked(text)
      .replace(/<code[^>]*>[^<]*<\/code>/g, '')
      .replace(/<\/?(h3|p|ul|li|pre)>|<strong>[A-Z\d+-][^<]*<\/strong>|&#39;/g, '');
    assert.doesNotMatch(outsideCode, /[<@#!~$&*_`\\[]|GH-3|:\+1:|www\.|deadbeef/);
  };
  const examples = pieces.map((piece) => [[piece]]);
  fc.assert(fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 6 }), check), { examples, numRuns: 150 });
});

test('a long comment fits, and keeps the largest regressions and every other kind of finding', () => {
  const many = Array.from({ length: 2000 }, (_, index) => regressed(`n${index}`, 10 + index));
  const result = comment([...many, judged('gain', 'improved', -20)], { loosened: [{ id: 'gone', kind: 'deleted' }] });
  const { text } = result;
  assert.ok(text.length > 50_000 && text.length < 65_000);
  assert.match(text, /2000 regressed.*?\n- `a.bench.ts > n1999`.*<details>.*`gone`.*> gain`.*Run and full report/s);
  const listed = text.match(/^- `a.bench.ts > n/gm).length;
  assert.ok(text.includes(`The full report has ${2000 - listed} more`));
  assert.equal(commandsOf(result)[0].match(/> n/g).length, 10);

  for (const long of ['語'.repeat(5000), '語'.repeat(330), '` a '.repeat(200), '\0'.repeat(240)]) {
    const full = everywhere(long, 30);
    assert.ok(Buffer.byteLength(full) < 65_000);
    assert.equal(full.match(/^\*\*.*\n\n- /gm).length, 8);
  }
});

test('a malformed detail is dropped, and a malformed finding makes the report unusable', () => {
  const odd = regressed('a', 9, { value: null, intervalPercent: 'x', slowerFunctions: [1], unit: {}, later: 1 });
  assert.match(comment([odd], { version: 2 }).text, /^- `a.bench.ts > a`: \*\*\+9.0%\*\*$/m);
  const broken = [
    ...[{ verdict: 1 }, { accepted: 'x' }, { id: null }, { status: 'x' }].map((fields) =>
      reportOf([timed('a', fields)]),
    ),
    reportOf([], { loosened: [1] }),
    reportOf([], { outcome: 'fine' }),
    null,
    {},
  ];
  for (const report of broken) assert.equal(parseReport(JSON.stringify(report)), undefined);
});

test('an accepted rise in allocation shows its bytes, and a replaced entry why it was not compared', () => {
  const accepted = { evidence: 'paired', changePercent: 0, allocatedBytes: [100, 900] };
  const loosened = [{ id: 'b', kind: 'replaced', why: 'The unit differs.' }];
  const { text } = comment([{ ...judged('a', 'noise', 0), accepted }], { loosened });
  assert.match(text, /100 B → 900 B/);
  assert.match(text, /its baseline is replaced, and could not be compared\. The unit differs\./);
});
