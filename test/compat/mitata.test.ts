import assert from 'node:assert/strict';
import { test } from 'node:test';
import { WarmRig } from '../support/warm-rig.js';

const rigOf = (t, source) =>
  new WarmRig(t, { 'a.bench.js': `import { bench, run } from 'mitata'; import fs from 'node:fs'; ${source}` });
const names = ({ benchmarks }) => benchmarks.map(({ name }) => name);

test('what follows run() waits for the measurement, awaited or not', async (t) => {
  const start = "let open = true; bench('a', () => { if (!open) throw new Error('closed'); });";
  for (const source of [
    `${start} await run(); open = false; process.exit(0);`,
    `${start} run().then(() => { open = false; process.exit(0); });`,
    `async function main() { await new Promise((ok) => setTimeout(ok, 20)); ${start} await run(); open = false; } main();`,
  ]) {
    assert.deepEqual(names(await rigOf(t, source).report(0, ['--test'])), ['a']);
  }
});

test('a second run() and a filter are honoured', async (t) => {
  const { benchmarks } = await rigOf(
    t,
    "bench('a', () => 1); bench('b', () => 1); await run({ filter: /a/ }); bench('c', () => 1); await run();",
  ).report(0, ['--test']);
  assert.deepEqual(
    benchmarks.map(({ status }) => status),
    ['ok', 'skipped', 'ok'],
  );
});

test('a script that saves its results is warned, and writes no made-up ones', async (t) => {
  const rig = rigOf(
    t,
    "bench('a', () => 1); const { benchmarks } = await run(); fs.writeFileSync('out.json', JSON.stringify(benchmarks));",
  );
  assert.match((await rig.expect(0, ['--test'])).text, /out\.json is not written/);
  assert.equal(rig.has('out.json'), false);
});

test('a computed parameter is made for each call, in batches, and the generator is finished', async (t) => {
  const rig = rigOf(
    t,
    `bench('a', function* () {
    let waiting = 0, most = 0;
    yield { [0]() { most = Math.max(most, ++waiting); return 7; }, bench(n) { if (--waiting < 0) throw new Error('reused'); return n; } };
    fs.writeFileSync('most', String(most));
  });`,
  );
  await rig.expect(0);
  assert.ok(Number(rig.read('most')) > 10);
});

test('manual timing gives the time that the body returns, with its parameter', async (t) => {
  const { only } = await rigOf(
    t,
    "bench('a', function* () { yield { [0]: () => 4000, manual: async (ns) => ns * 1e6 }; });",
  ).report(0);
  assert.equal(only.value, 4e9);
});

test('a loop over the state must be there, and must run to its end', async (t) => {
  const { of } = await rigOf(
    t,
    "bench('none', (state) => state); bench('left', (state) => { for (const _ of state) break; });",
  ).report(2, ['--test']);
  assert.match(of('none').error, /must loop over it/);
  assert.match(of('left').error, /must run to its end/);
});

test('measure() and run() on one benchmark each hold the script at their own place', async (t) => {
  const rig = new WarmRig(t, {
    'a.bench.mjs': `import { bench, measure } from 'mitata';
      let stage = 0;
      const at = (wanted) => { if (stage !== wanted) throw new Error('at ' + stage); };
      const options = { min_cpu_time: 1e5, args: { size: 7 } };
      const [a, b] = [bench('a', () => at(0)), bench('b', () => at(1))];
      await a.run(true); stage++;
      await b.run(true); stage++;
      console.log('mean', (await measure(function third() { at(2); }, options)).avg.toFixed(1)); stage++;
      await measure((state) => { for (const _ of state) at(state.get('size') - 4); }, options); stage++;`,
  });
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(names(report), ['a', 'b', 'third', 'anonymous']);
  assert.doesNotMatch(report.text, /mean/);
});
