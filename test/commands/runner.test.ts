import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { benchOf, FAST, lib, SLOW, WIDE } from '../support/gate.js';
import { benchFile, PLAIN_ENV, REPOSITORY, Rig } from '../support/rig.js';

const RUNNER = pathToFileURL(join(REPOSITORY, 'dist/runner.js')).href;
const { run } = await import(RUNNER);

const sized = (size) => ({ 'a.bench.ts': benchFile(`console.log('loaded'); metric('size', () => ${size});`) });
const withoutTimes = (report) => JSON.parse(JSON.stringify(report, (key, value) => (key === 'durationMs' ? 0 : value)));

test('run() resolves to what --format json prints, with paths from its cwd, and tells each result', async (t) => {
  const rig = new Rig(t, { ...sized(1), 'b.bench.ts': benchFile("bench.skip('later', () => 1);"), 'deep/keep': '' });
  const cwd = rig.path('deep');
  assert.equal((await run({ cwd, saveMetrics: 'own.json' })).outcome, 'passed');
  assert.equal(rig.metrics('deep/own.json')['a.bench.ts > size'].value, 1);

  rig.write(sized(2));
  const events = [];
  const report = await run({
    cwd,
    baseline: 'own.json',
    format: 'csv=out.csv',
    onEvent: (event) => events.push(event),
  });
  const { stdout } = await rig.expect(1, ['--baseline', 'own.json', '--format', 'json'], { cwd: 'deep' });
  assert.equal(report.outcome, 'regressed');
  assert.deepEqual(withoutTimes(report), withoutTimes(JSON.parse(stdout)));
  assert.match(rig.read('deep/out.csv'), /regressed/);

  const ofType = (type) => events.filter((event) => event.type === type);
  assert.deepEqual(
    ofType('result').map(({ result }) => result),
    report.benchmarks,
  );
  assert.deepEqual(ofType('output'), [{ type: 'output', id: 'a.bench.ts', text: 'loaded\n' }]);
  assert.deepEqual([...new Set(ofType('progress').map(({ stage }) => stage))], ['loading', 'measuring']);
});

test('two calls at once, in different folders, do not disturb each other, print nothing and let the host end', (t) => {
  const project = () =>
    new Rig(t, {
      '.benchrc.json': WIDE,
      'lib.ts': lib(FAST),
      'a.bench.ts': benchOf("console.log('x'); bench('a', run);"),
    }).commit();
  const [slower, same] = [project().write({ 'lib.ts': lib(SLOW) }), project()];
  const script = `import { run } from ${JSON.stringify(RUNNER)};
    const folders = ${JSON.stringify([slower.root, same.root])};
    const reports = await Promise.all(folders.map((cwd) => run({ cwd, against: 'HEAD' })));
    console.log(reports.map(({ outcome, benchmarks }) => outcome + ' ' + benchmarks[0].evidence).join());`;
  const options = { env: PLAIN_ENV, encoding: 'utf8', timeout: 120_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], options);
  assert.deepEqual([status, stdout, stderr], [0, 'regressed paired,passed identical\n', '']);
});

test('a broken benchmark is in the report, and what has no report rejects with its cause', async (t) => {
  const { root: cwd } = new Rig(t, { 'a.bench.ts': benchFile("metric('a', () => { throw new Error('boom'); });") });
  assert.match((await run({ cwd, test: true })).benchmarks[0].error, /boom/);
  assert.equal((await run({ cwd, list: true, filters: ['a'] })).benchmarks[0].reason, 'listed');
  for (const [options, cause] of [
    [{ filters: ['nothing'] }, /No benchmark matches "nothing"/],
    [{ cwd: join(cwd, 'gone') }, /There is no folder .*gone/],
    [{ onlychanged: true }, /no option "onlychanged".*onlyChanged/],
    [{ watch: true }, /never ends in a report/],
    [{ filters: 'a' }, /"filters" must be a list of texts/],
    [{ jobs: 0 }, /"jobs" must be a whole number, 1 or more, not 0/],
    [{ shard: '3/2' }, /"shard" must be i\/n/],
    [{ list: true, saveMetrics: true }, /"list" cannot go with "saveMetrics"/],
    [{ against: 'HEAD', noPaired: true }, /cannot go with --no-paired/],
  ])
    await assert.rejects(run({ cwd, ...options }), cause);
});

test('an abort rejects with its reason, ends the processes, and saves nothing', async (t) => {
  const stuck = "metric('stuck', () => { fs.writeFileSync('pid', String(process.pid)); for (;;); });";
  const rig = new Rig(t, { 'a.bench.ts': benchFile(`import fs from 'node:fs'; metric('done', () => 1); ${stuck}`) });
  const controller = new AbortController();
  const reason = new Error('enough');
  const poll = setInterval(() => rig.has('pid') && rig.read('pid') && controller.abort(reason), 20);
  t.after(() => clearInterval(poll));
  const options = { cwd: rig.root, saveMetrics: true, signal: controller.signal };
  await assert.rejects(run(options), (error) => error === reason);
  assert.throws(() => process.kill(Number(rig.read('pid')), 0), /ESRCH/);
  assert.deepEqual([rig.has('bench-metrics.json'), readdirSync(rig.path('.bench'))], [false, ['.gitignore']]);
  await assert.rejects(run(options), (error) => error === reason);
});

test('the entry point of bench files imports nothing', () => {
  assert.doesNotMatch(readFileSync(join(REPOSITORY, 'dist/index.js'), 'utf8'), /^import |\bimport\(/m);
});
