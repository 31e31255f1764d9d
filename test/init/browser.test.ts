// The jobs run with a real browser in test/slow/ci-browser.test.ts.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${{ }} is the syntax of a workflow
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createLinter } from 'actionlint';
import { parse } from 'yaml';
import { enablesBrowserMode } from '../../src/adapters/vitest/config/browser-mode.js';
import { valued } from '../support/forge.js';
import { FakeRig } from '../support/warm-rig.js';

const FILES = { ...valued(1), ...valued(1, 'ui') };
const MIXED = { ...FILES, '.benchrc.json': { browser: ['ui/*.bench.ts'] } };
const GITHUB = ['init', '--ci', 'github'];
const GITLAB = ['init', '--ci', 'gitlab'];
const SHARDED = ['--shards', '2', '--history'];

async function workflowsOf(rig) {
  const lint = await createLinter();
  return ['bench', 'bench-comment'].map((name) => {
    const text = rig.read(`.github/workflows/${name}.yml`);
    assert.deepEqual(lint(text, `${name}.yml`), []);
    return parse(text);
  });
}

const commandOf = (line) => / bench ci (.*?)( --time-limit \d+)?$/.exec(line)?.[1];
const commandsOf = ({ steps }) => steps.flatMap(({ run }) => commandOf(run) ?? []);
const inputsOf = ({ steps }, action) => steps.filter(({ uses }) => uses?.includes(action)).map((step) => step.with);

test('on GitHub, each runtime has its own jobs, caches, artifacts and comment', async (t) => {
  const rig = new FakeRig(t, MIXED);
  await rig.expect(0, [...GITHUB, ...SHARDED]);
  const [{ on, jobs }, { jobs: later }] = await workflowsOf(rig);
  const runtime = ['node', 'chromium'];
  assert.deepEqual(
    Object.values(jobs).map(({ strategy }) => strategy),
    [{ runtime, index: [1, 2] }, { runtime }, { runtime }].map((matrix) => ({ 'fail-fast': false, matrix })),
  );
  assert.deepEqual(Object.values(jobs).flatMap(commandsOf), [
    'gate --runtime ${{ matrix.runtime }} --shard ${{ matrix.index }}/2',
    'ratchet --runtime ${{ matrix.runtime }} --shard ${{ matrix.index }}/2',
    'gate --runtime ${{ matrix.runtime }} --merge',
    'ratchet --runtime ${{ matrix.runtime }} --merge --history',
  ]);
  const names = Object.values(jobs)
    .flatMap((job) => [...inputsOf(job, 'cache'), ...inputsOf(job, 'artifact')])
    .map(({ name, pattern, 'restore-keys': key }) =>
      (name ?? pattern ?? key).replace('bench-${{ matrix.runtime }}-', ''),
    );
  assert.deepEqual(names, [
    '${{ matrix.index }}-',
    'shard-${{ matrix.index }}',
    'shard-*',
    'report',
    'shard-*',
    'report',
  ]);
  assert.deepEqual(on.push['paths-ignore'].slice(2), [
    'bench-metrics.chromium.json',
    'bench-metrics.chromium.snapshots/**',
  ]);

  assert.deepEqual(
    inputsOf(later.comment, 'artifact').map(({ name, path }) => `${name} ${path}`),
    runtime.map((name) => `bench-${name}-report \${{ runner.temp }}/report-${name}`),
  );
  assert.deepEqual(commandsOf(later.comment), [
    'comment "$RUNNER_TEMP/report-node/report.json"',
    'comment "$RUNNER_TEMP/report-chromium/report.json" --runtime chromium',
  ]);
  assert.match((await rig.expect(2, [...GITHUB, '--shards', '129'])).text, /128 at the most for 2 runtimes/);
});

test('a runtime that the settings give by its path is not overridden by its name', async (t) => {
  const rig = new FakeRig(t, { ...FILES, '.benchrc.json': { browser: 'ui/*.bench.ts', runtime: process.execPath } });
  await rig.expect(0, GITHUB);
  const [{ jobs }] = await workflowsOf(rig);
  assert.deepEqual(commandsOf(jobs.gate), [
    "gate ${{ matrix.runtime != 'node' && format('--runtime {0}', matrix.runtime) || '' }}",
  ]);
});

test('on GitLab, a second set of jobs installs the browser, under names that are free', async (t) => {
  const rig = new FakeRig(t, { ...MIXED, '.gitlab-ci.yml': 'bench-chromium-gate: { script: mine }' });
  await rig.expect(0, [...GITLAB, ...SHARDED]);
  const jobs = parse(rig.read('.gitlab/bench.yml').replaceAll('bench-2', 'ours'));
  const ofBrowser = Object.entries(jobs).filter(([name]) => name.startsWith('ours-chromium-'));
  const shard = '--shard "$CI_NODE_INDEX/$CI_NODE_TOTAL"';
  assert.deepEqual(
    ofBrowser.map(([, job]) => [job.extends, job.needs?.[0], commandOf(job.script.at(-1))]),
    [
      ['.ours-chromium', undefined, `gate --runtime chromium ${shard}`],
      ['.ours-chromium', 'ours-chromium-gate-shard', 'gate --runtime chromium --merge'],
      ['ours-comment', 'ours-chromium-gate', 'comment "$CI_PROJECT_DIR"/.bench/report/report.json --runtime chromium'],
      ['.ours-chromium', undefined, `ratchet --runtime chromium ${shard}`],
      ['.ours-chromium', 'ours-chromium-ratchet-shard', 'ratchet --runtime chromium --merge --history'],
    ],
  );
  assert.deepEqual(jobs['.ours-chromium'], {
    extends: '.ours',
    cache: { key: 'ours-chromium' },
    before_script: [
      'apt-get update',
      'apt-get install --yes --no-install-recommends chromium-headless-shell',
      'npm install',
    ],
  });
  assert.deepEqual(jobs['.ours'].before_script, ['npm install']);
  assert.equal(jobs['ours-chromium-ratchet'].resource_group, 'ours-chromium-ratchet');
});

for (const [config, files, commands, installed] of [
  [{ runtime: 'firefox' }, {}, ['gate'], 'firefox-esr'],
  [{ browser: '**/*.bench.ts' }, {}, ['gate --runtime chromium'], 'chromium-headless-shell'],
  [{ runtime: 'chromium', browser: 'ui/*' }, {}, ['gate --runtime node', 'gate'], 'chromium-headless-shell'],
  [{ browser: 'ui/*' }, { 'bench-metrics.firefox.json': {} }, ['gate', 'gate --runtime firefox'], 'firefox-esr'],
]) {
  test(`${JSON.stringify({ ...config, ...files })} gets the jobs: ${commands.join(', ')}`, async (t) => {
    const rig = new FakeRig(t, { ...FILES, ...files, '.benchrc.json': config });
    await rig.expect(0, GITLAB);
    const text = rig.read('.gitlab-ci.yml');
    const gates = Object.entries(parse(text)).filter(([name]) => name.endsWith('-gate'));
    assert.deepEqual(
      gates.map(([, { script }]) => commandOf(script[0])),
      commands,
    );
    assert.deepEqual(text.match(/(?<=--no-install-recommends ).*/g), [installed]);
    assert.equal(rig.has('benches'), false);
  });
}

test('init names the files that were written before the browser setting', async (t) => {
  const rig = new FakeRig(t, FILES);
  for (const args of [GITHUB, GITLAB]) await rig.expect(0, args);
  rig.write(MIXED);
  assert.match((await rig.expect(0, GITLAB)).text, /\.gitlab-ci\.yml has nothing for Chromium/);
  assert.match(
    (await rig.expect(0, GITHUB)).text,
    /bench\.yml has nothing for Chromium.*delete it and .*-comment\.yml/,
  );
  rig.remove('.github/workflows/bench.yml');
  assert.match((await rig.expect(0, GITHUB)).text, /bench-comment\.yml has nothing for Chromium/);
  rig.remove('.github/workflows/bench-comment.yml');
  assert.doesNotMatch((await rig.expect(0, GITHUB)).text, /has nothing/);
});

test('browser mode is told from the text of a config', () => {
  const on = [
    "include: ['src/**/*.ts'], browser: { instances: [{ browser: 'chromium' }], enabled: true }, exclude: ['a/**/b']",
    'projects: [{ test: { browser: { enabled: false } } }, { test: { "browser": { "enabled": !process.env.CI } } }]',
  ];
  const off = [
    'browser: { enabled: false }',
    'browser: { trace: { enabled: true } }, coverage: { enabled: true }',
    '// browser: { enabled: true }',
    'browser: { /* enabled: true */ }',
  ];
  assert.deepEqual([...on, ...off].filter(enablesBrowserMode), on);
});

test("init offers a browser for vitest's browser mode, and chooses none", async (t) => {
  const config = 'export default { test: { browser: { enabled: true } } };';
  const rig = new FakeRig(t, {
    ...valued(1),
    ...valued(1, 'ui'),
    'ui/package.json': {},
    'ui/vitest.config.ts': config,
  });
  const { text } = await rig.expect(0, ['init', '--ci', 'github']);
  assert.match(text, /ui\/vitest\.config\.ts enables browser mode, but the benchmarks run on Node/);
  assert.match(text, /npx bench --runtime chromium .*"runtime": "chromium" .*"browser": \["ui\/a\.bench\.ts"\]/);
  assert.doesNotMatch(rig.read('.benchrc.json') + rig.read('.github/workflows/bench.yml'), /chromium|browser/);

  for (const settings of [{ browser: 'ui/*.bench.ts' }, { runtime: 'firefox' }, { vitest: false }]) {
    rig.write({ '.benchrc.json': settings });
    assert.doesNotMatch((await rig.expect(0, ['init'])).text, /browser mode/);
  }
});
