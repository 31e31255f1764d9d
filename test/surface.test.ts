// What has been released. Each check allows additions, so a failure here means that a user's setup would break.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { parse as parseCsv } from 'csv-parse/sync';
import { XMLParser } from 'fast-xml-parser';
import { benchFile, REPOSITORY, Rig, WORK } from './support/rig.js';
import { assertShape } from './support/shape.js';
import { FakeRig } from './support/warm-rig.js';

const readOurs = (file) => JSON.parse(readFileSync(join(REPOSITORY, file), 'utf8'));

test('the package has its command, its entry points and its exports', async () => {
  assertShape(readOurs('package.json'), {
    name: 'ratchet-bench',
    bin: { bench: 'bin/bench.js' },
    exports: { '.': { default: './dist/index.js' }, './package.json': './package.json' },
  });
  const api = await import(pathToFileURL(join(REPOSITORY, 'dist/index.js')).href);
  for (const name of ['bench', 'blackBox', 'bundleSize', 'group', 'metric'])
    assert.equal(typeof api[name], 'function', name);
  for (const name of ['bench', 'group'])
    for (const mode of ['skip', 'only', 'todo']) assert.equal(typeof api[name][mode], 'function', `${name}.${mode}`);
});

test('the emitted declarations have the released types', (t) => {
  const installed = 'node_modules/ratchet-bench';
  const rig = Rig.from(t, 'surface').write({ [`${installed}/package.json`]: readOurs('package.json') });
  const emit = ['-p', join(REPOSITORY, 'scripts/tsconfig.types.json'), '--outDir', rig.path(`${installed}/dist/types`)];
  for (const args of [emit, ['-p', rig.root]]) {
    const { status, stdout } = spawnSync(join(REPOSITORY, 'node_modules/.bin/tsc'), args, { encoding: 'utf8' });
    assert.equal(status, 0, stdout);
  }
});

test('a bench file may use every option', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`const pass = (value) => value;
      bench('a', {
        args: [1], setup: pass, fresh: pass, teardown: pass, check: pass, bytes: 1, elements: 1, iterations: 1,
        noisePercent: 1, allocationPercent: 1, timeout: 60, exclusive: true, parallel: true,
      }, blackBox);
      bench('b', { bytes: () => 1, elements: async () => 1, cold: true, fasterThan: { name: 'd', by: 2 } }, () => 1);
      metric('c', { unit: 'B', noise: 1, better: 'lower', noisePercent: 1, timeout: 60, min: 0, max: 1, reference: false }, () => 1);
      bench('d', { fasterThan: 'b', reference: false }, () => 1); group('e', { reference: true }, () => {});`),
    'b.bench.ts': `import { bundleSize } from 'ratchet-bench';
      bundleSize('f', { entry: './f.ts', imports: ['f'], external: ['react'], compression: 'gzip', max: 100 });`,
    'f.ts': "export { f } from 'react';",
  });
  const { benchmarks } = await rig.report(0, ['--test']);
  assertShape(benchmarks, Array(5).fill({ status: 'ok' }));
});

const WRITING = ['--save-metrics [file]', '--ratchet-metrics [file]'];
const REPORTING = ['--strict', '--format <name[=file]>', '--config <file>'];
const MEASURING = ['--baseline <file>', '--no-baseline', '--against <git-ref>', '--ignored', '--timeout <seconds>'];
const NOISE = '--ratchet-noise-percent <n>';
const LIMITED = ['--time-limit <seconds>', '--instructions', '--runtime <name>', '--timeout <seconds>', NOISE];
const OF_A_JOB = [...LIMITED, ...REPORTING, '--shard <i/n>', '--merge', '--jobs <n>', '--verbose'];
const COMMANDS = [
  {
    words: [],
    operands: '[filter...]',
    flags: [
      ...[...WRITING, ...REPORTING, ...MEASURING, NOISE, '--no-paired', '--only-changed', '--shard <i/n>'],
      ...['--changed-since <git-ref>', '--time-limit <seconds>', '--reason <text>'],
      ...[
        '--watch',
        '--list',
        '--test',
        '--verbose',
        '--jobs <n>',
        '--bisect <good-ref>',
        '--instructions',
        '-V, --version',
      ],
    ],
  },
  { words: ['init'], operands: '', flags: ['--ci <system>', '--shards <n>', '--history'] },
  { words: ['ci', 'gate'], operands: '', flags: OF_A_JOB },
  { words: ['ci', 'ratchet'], operands: '', flags: [...OF_A_JOB, '--history [branch]'] },
  { words: ['ci', 'comment'], operands: '<report.json>', flags: ['--runtime <name>'] },
  { words: ['compare'], operands: '<old> <new>', flags: [...REPORTING, NOISE] },
  { words: ['merge'], operands: '<result.json...>', flags: [...WRITING, ...REPORTING, '--reason <text>'] },
  {
    words: ['profile'],
    operands: '[filter...]',
    flags: [...MEASURING, '--heap', '--jit', '--asm [function]', '--instructions', '--config <file>'],
  },
  {
    words: ['history'],
    operands: '[filter...]',
    flags: [...LIMITED, '--config <file>', '--commits <range>', '--branch <name>', '--format <name[=file]>'],
  },
];

/** What an argument is called is no part of its form: `<file>` and `<path>` are both `<>`. */
const formOf = (usage) => usage.replace(/<[^>]*?(\.{3})?>/g, '<$1>').replace(/\[[^\]]*?(\.{3})?\]/g, '[$1]');

for (const { words, operands, flags } of COMMANDS) {
  const command = ['bench', ...words].join(' ');
  test(`${command} has its operands and flags`, async (t) => {
    const { stdout } = await new FakeRig(t).expect(0, [...words, '--help']);
    const usage = stdout.split('\n')[0].replace(/ \[(options|command)\]/g, '');
    assert.ok(formOf(usage).startsWith(formOf(`Usage: ${command} ${operands}`.trim())), usage);

    const listed = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--\S+(?: [<[]\S+)?)/gm)];
    const forms = listed.flatMap(([, short, long]) => [long, `${short}, ${long}`].map(formOf));
    const missing = [...flags, '-h, --help'].filter((flag) => !forms.includes(formOf(flag)));
    assert.deepEqual(missing, []);
  });
}

test('init takes each CI system', async (t) => {
  for (const system of ['github', 'gitlab']) await new FakeRig(t).commit().expect(0, ['init', '--ci', system]);
});

const SETTINGS = {
  $schema: './schema.json',
  metrics: 'kept.json',
  define: { TEXT: '2', NUMBER: 3, FLAG: true, NOTHING: null },
  alias: { aliased: './four.ts' },
};
const TEXTS = {
  include: '*.perf.ts',
  exclude: 'out.perf.ts',
  nodeArgs: '--title=set',
  external: 'absent',
  reference: 'rival',
};
const LISTS = Object.fromEntries(Object.entries(TEXTS).map(([key, text]) => [key, [text]]));

for (const [name, forms] of Object.entries({
  'lists and numbers': { ...LISTS, noisePercent: 50.5, allocationPercent: 0, timeout: 60.5, jobs: 1, snapshots: true },
  'plain strings': {
    ...TEXTS,
    noisePercent: '50.5',
    allocationPercent: '5',
    timeout: '60',
    jobs: '1',
    snapshots: false,
  },
  'strings with units': { ...TEXTS, noisePercent: '50.5%', allocationPercent: '5 %', timeout: '60s', snapshots: true },
})) {
  test(`.benchrc.json takes every key, with ${name}`, async (t) => {
    const settings = { ...SETTINGS, ...forms };
    const rig = new FakeRig(t, {
      '.benchrc.json': settings,
      'kept.json': { sum: { value: 10 } },
      'four.ts': 'export default 4;',
      'out.perf.ts': "throw new Error('not excluded');",
      'in.perf.ts': benchFile(`import four from 'aliased'; globalThis.never = () => import('absent');
        metric('sum', () => TEXT + NUMBER + four + FLAG + (NOTHING === null) + (process.title === 'set'));`),
    });
    assertShape(await rig.report(0), { comparedWith: 'kept.json', only: { value: 12, tolerancePercent: 50.5 } });
    const { properties } = readOurs('docs/benchrc.schema.json');
    for (const key of Object.keys(settings)) assert.ok(key in properties, `${key} is not in the schema`);
  });
}

test('the exit codes are 0 for a pass, 1 for a regression, 2 for no verdict and 3 for a strict doubt', async (t) => {
  const rig = new Rig(t, { 'bench-metrics.json': { a: { value: 10 } } });
  const reading = (value) => rig.write({ 'a.bench.ts': benchFile(`metric('a', () => ${value});`) });
  assert.equal((await reading('missing()').report(2)).outcome, 'failed');
  assert.equal((await reading(20).report(1)).outcome, 'regressed');
  assert.equal((await reading(10).report(0, ['--shard=1/1', '--format=json=shard.json'])).outcome, 'passed');
  await rig.expect(2, ['--no-such-flag']);

  // A stored doubt, since a measured one would depend on timing.
  rig.write({ 'shard.json': rig.read('shard.json').replace('"verdict": "noise"', '"verdict": "inconclusive"') });
  assert.equal((await rig.report(0, ['merge', 'shard.json'])).outcome, 'passed');
  assert.equal((await rig.report(3, ['merge', 'shard.json', '--strict'])).outcome, 'inconclusive');
});

const suite = ({ steps, size, rest }) => ({
  '.benchrc.json': { noisePercent: 60, allocationPercent: 50 },
  'input.txt': 'text',
  'a.bench.ts': benchFile(`${WORK} import { readFileSync } from 'node:fs';
    const options = { args: [1], bytes: 8000, elements: 2, setup: () => readFileSync('input.txt') };
    group('g', () => bench('paired', options, () => work(${steps})));`),
  'b.bench.ts': benchFile(`${WORK}
    group('g', () => { bench('identical', () => work(1000)); bench('empty', () => {}); });`),
  'c.bench.ts': benchFile(`metric('size', { unit: 'B' }, () => ${size});
    metric('score', { unit: 'points', better: 'higher', noise: 1 }, () => 5); bench.skip('skipped', () => 1); ${rest}`),
});
const BEFORE = suite({ steps: 1000, size: 10, rest: "metric('removed', () => 1);" });
const AFTER = suite({ steps: 20_000, size: 20, rest: "metric('added', () => 1); metric('failed', () => missing());" });
const PAIRED = 'a.bench.ts > g > paired > 1';
const SIZE = 'c.bench.ts > size';
const SCORE = 'c.bench.ts > score';
const FORMATS = [
  ...['table', 'csv', 'junit', 'libtest', 'bencher', 'markdown', 'html'],
  ...['github-action-benchmark', 'github-action-benchmark-bigger'],
];
const CSV_COLUMNS = [
  ...['id', 'status', 'value', 'noise', 'unit', 'verdict', 'changePercent', 'changeLowPercent', 'changeHighPercent'],
  ...['baseline', 'evidence', 'allocatedBytes', 'error'],
  ...['reference', 'budgetMin', 'budgetMax', 'budgetVerdict'],
];

const READING = { value: Number, noise: Number };
const DECLARED = { id: String, kind: /^(time|metric)$/, file: String, line: Number, groups: [], name: String };
const MEASURED = { ...DECLARED, ...READING, status: 'ok', unit: String, warnings: [], durationMs: Number };
const COMPARED = { changePercent: Number, baseline: READING };
const TIMED = {
  ...MEASURED,
  kind: 'time',
  unit: 'ns',
  groups: ['g'],
  allocation: { bytesPerCall: Number, gcPercent: Number, baselineBytes: Number, verdict: String },
  stats: {
    ...{ processes: Number, slices: Number, calls: Number },
    ...{ medianNs: Number, minNs: Number, maxNs: Number, madNs: Number, winsorizedMeanNs: Number },
    outliers: { mild: Number, severe: Number },
  },
};
const TIMED_ENTRY = {
  ...{ ...READING, unit: 'ns', allocatedBytes: Number, machine: String, node: String },
  ...{ snapshot: String, seal: String, source: String, inputs: { 'input.txt': String } },
};
const SLICES = { calls: [Number], elapsedNs: [Number] };

test('every output has its released fields', async (t) => {
  const rig = new FakeRig(t, BEFORE).commit();
  const saved = await rig.report(0, ['--save-metrics', '--format=libtest=saved.txt']);
  const unchanged = await rig.report(0, ['identical', '--only-changed']);
  const toFiles = FORMATS.map((name) => `--format=${name}=out.${name}`);
  const report = await rig.write(AFTER).report(2, ['--ratchet-metrics', ...toFiles]);
  const shard = await rig.report(1, ['paired', '--shard=1/1']);
  const output = (name) => rig.read(`out.${name}`);

  await t.test('the JSON report', () => {
    assertShape(report, {
      ...{ version: 1, outcome: 'failed', benchmarks: [], errors: [], notes: [], machine: String, node: String },
      ...{ durationMs: Number, filteredOut: 0, comparedWith: 'bench-metrics.json' },
      writes: [{ file: 'bench-metrics.json', mode: 'ratchet', changed: false }],
    });
    assertShape(saved, { notes: [String], writes: [{ file: 'bench-metrics.json', mode: 'save', changed: true }] });
  });

  await t.test('a paired result', () =>
    assertShape(report.of(PAIRED), {
      ...{ ...TIMED, ...COMPARED, name: 'paired', arg: '1', verdict: 'regressed', evidence: 'paired' },
      ...{ intervalPercent: [Number, Number], tolerancePercent: 60, driftPercent: Number, notes: [String] },
      ...{ pairs: Number, pairing: /^(pinned|unpinned|apart)$/, accept: String, profile: String },
      throughput: { bytesPerSecond: Number, elementsPerSecond: Number },
    }),
  );

  await t.test('a result of identical code', () => {
    const identical = report.of('identical');
    assertShape(identical, { ...TIMED, ...COMPARED, verdict: 'noise', evidence: 'identical', driftPercent: Number });
    assertShape(identical, { notes: [], stats: { fit: { slopeNs: Number, interceptNs: Number, rSquared: Number } } });
  });

  await t.test('a result by numbers', () => {
    const byNumbers = { ...MEASURED, ...COMPARED, kind: 'metric', evidence: 'numbers', tolerancePercent: 60 };
    assertShape(report.of(SIZE), { ...byNumbers, verdict: 'regressed', unit: 'B', changePercent: 100, accept: String });
    assertShape(report.of(SCORE), { ...byNumbers, verdict: 'noise', better: 'higher' });
  });

  await t.test('the results that are not compared', () => {
    assertShape(report.of('added'), { ...MEASURED, verdict: 'added' });
    assertShape(report.of('removed'), { status: 'skipped', verdict: 'removed', unit: String, baseline: READING });
    assertShape(report.of('skipped'), { ...DECLARED, status: 'skipped', reason: 'skipped' });
    assertShape(report.of('failed'), { ...DECLARED, status: 'failed', error: String, durationMs: Number });
    assertShape(unchanged.only, {
      ...{ ...DECLARED, status: 'skipped', reason: 'unchanged', evidence: 'identical' },
      ...{ notes: [], warnings: [], durationMs: Number },
    });
  });

  await t.test('a warning, and a place in a group', () => {
    assertShape(
      report.of('empty').warnings.find(({ code }) => code === 'no-work'),
      { message: String },
    );
    assertShape(report.of('identical'), { relative: Number, relativeTo: String });
  });

  await t.test("a shard's record", () => {
    assertShape(shard.only, { entry: TIMED_ENTRY, samples: { now: SLICES, old: SLICES } });
    assertShape(shard.shard, {
      ...{ index: 1, count: 1, code: String, baseline: String, ids: [PAIRED], files: [String], complete: false },
      snapshots: { [shard.only.entry.snapshot]: String },
    });
  });

  await t.test('the metrics file', () => {
    assertShape(JSON.parse(rig.read('bench-metrics.json')), {
      version: 1,
      metrics: {
        [PAIRED]: TIMED_ENTRY,
        [SIZE]: { value: 10, noise: 0, unit: 'B' },
        [SCORE]: { value: 5, noise: 1, unit: 'points', better: 'higher' },
      },
    });
    assert.ok(rig.snapshots().includes(`${rig.metrics()[PAIRED].snapshot}.txt`));
  });

  await t.test('csv', () => {
    const [header, ...rows] = parseCsv(output('csv'));
    const rowOf = (id) => rows.find(([first]) => first === id);
    assertShape(header, CSV_COLUMNS);
    assertShape(rowOf(SIZE), [SIZE, 'ok', '20', '0', 'B', 'regressed', '100', '', '', '10', 'numbers', '', '']);
    const number = /^-?\d/;
    const change = [number, number, number];
    assertShape(rowOf(PAIRED), [PAIRED, 'ok', number, number, 'ns', 'regressed', ...change, number, 'paired', number]);
    assert.match(rowOf('c.bench.ts > failed')[CSV_COLUMNS.indexOf('error')], /missing/);
  });

  await t.test('junit', () => {
    const { testsuites } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '$' }).parse(output('junit'));
    const seconds = /^[\d.]+$/;
    const totals = { $name: 'ratchet-bench', $tests: '9', $failures: /^\d+$/, $errors: '1', $time: seconds };
    assertShape(testsuites, { ...totals, testsuite: { ...totals, $skipped: /^\d+$/ } });
    const caseOf = (name) => testsuites.testsuite.testcase.find(({ $name }) => $name === name);
    const place = { $classname: 'c.bench.ts', $file: 'c.bench.ts', $time: seconds };
    const problem = { $message: String, '#text': String };
    assertShape(caseOf('size'), { ...place, failure: problem, 'system-out': '20 B, regressed' });
    assertShape(caseOf('failed'), { ...place, error: problem });
    assertShape(caseOf('skipped'), { ...place, skipped: { $message: 'skipped' } });
  });

  await t.test('libtest', () => {
    for (const line of [
      /^running 8 tests$/m,
      /^test a\.bench\.ts > g > paired > 1 \.\.\. bench: \d+ ns\/iter \(\+\/- \d+\) = \d+ MB\/s$/m,
      /^test c\.bench\.ts > size \.\.\. metric: 20 B \(\+\/- 0\)$/m,
      /^test c\.bench\.ts > score \.\.\. metric: 5 points \(\+\/- -1\)$/m,
      /^test c\.bench\.ts > skipped \.\.\. ignored$/m,
      /^test c\.bench\.ts > failed \.\.\. FAILED$/m,
      /^using metrics ratchet: bench-metrics\.json$/m,
      /^regressed: c\.bench\.ts > size \(\+100%\)$/m,
      /^added: c\.bench\.ts > added$/m,
      /^removed: c\.bench\.ts > removed$/m,
      /^result of ratchet: 1 metrics added, 1 removed, 0 improved, 2 regressed, 3 noise/m,
      /^left ratchet file untouched$/m,
      /^test result: FAILED\. 0 passed; 1 failed; 1 ignored; 6 measured; 0 filtered out/m,
    ])
      assert.match(output('libtest'), line);
    assert.match(rig.read('saved.txt'), /^metrics saved to: bench-metrics\.json$/m);
    assert.match(rig.read('saved.txt'), /^test result: ok\. /m);
  });

  await t.test('bencher', () =>
    assertShape(JSON.parse(output('bencher')), {
      [PAIRED]: { latency: { value: report.of(PAIRED).value, lower_value: Number, upper_value: Number } },
      [SCORE]: { 'metric-points': { value: 5, lower_value: 4, upper_value: 6 } },
    }),
  );

  await t.test('github-action-benchmark, in both directions', () => {
    const rowOf = (format, id) => JSON.parse(output(format)).find(({ name }) => name === id);
    const [smaller, bigger] = ['github-action-benchmark', 'github-action-benchmark-bigger'];
    assertShape(rowOf(smaller, PAIRED), { unit: 'ns/iter', value: report.of(PAIRED).value, range: /^± \d/ });
    assertShape(rowOf(smaller, SIZE), { unit: 'B', value: 20, range: '± 0' });
    assertShape(rowOf(bigger, SCORE), { unit: 'points', value: 5, range: '± 1' });
    assert.deepEqual([rowOf(smaller, SCORE), rowOf(bigger, SIZE)], [undefined, undefined]);
  });

  await t.test('markdown and the table', () => {
    assert.match(output('markdown'), /^## Benchmarks: failed$/m);
    assert.match(output('markdown'), /^\| Benchmark \| Before \| Now \| Change \| Verdict \|.*\n\| --- \|/m);
    assert.match(output('table'), /size .*20 B.*regressed/);
  });

  await t.test('html is one page that needs no other file', () => {
    assert.match(output('html'), /^<!doctype html>.*<\/html>\s*$/is);
    const markup = output('html').replace(/(<script[^>]*>).*?<\/script>/gs, '$1');
    assert.match(markup, /c\.bench\.ts &gt; size/);
    assert.doesNotMatch(markup, /<[^>]+\s(src|href)=(?!["']?(#|data:))|@import/);
  });

  await t.test('the lines of the history', async () => {
    const [first] = rig.read('.bench/history.jsonl').trim().split('\n');
    assertShape(JSON.parse(first), {
      ...{ version: 1, time: /^\d{4}-\d\d-\d\dT[\d:.]+Z$/, commit: /^[\da-f]{40,}$/, dirty: Boolean },
      ...{ machine: String, node: String, results: [{ id: PAIRED, ...READING, unit: 'ns' }] },
    });
    const { stdout } = await rig.expect(0, ['history', 'size']);
    assert.match(stdout, /^.+, Node \d+.*\n {2}c\.bench\.ts > size\n {4}[▁-█]{2} {2}10 B -> 20 B \(\+100%\) {2}\w{7}/m);
  });
});
