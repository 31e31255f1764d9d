import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FakeRig } from '../support/warm-rig.js';

const outcomes = ({ benchmarks }) => benchmarks.map(({ id, status }) => `${id.replace(/^.*? > /, '')}: ${status}`);

test('a file for node:bench has the names that Node 26 gives it', async (t) => {
  assert.deepEqual(outcomes(await FakeRig.from(t, 'node-bench').report(0, ['--test'])), [
    'timed: ok',
    '<anonymous>: ok',
    'skipped: skipped',
    'outer > sized > kind="x", size=1: ok',
    'outer > sized > kind="x", size=2: ok',
    'outer > inner > hooked: ok',
    'left out > member: skipped',
  ]);
});

// hooked.log is the order.log of `node --experimental-bench --bench --bench-name-pattern=hooked forms.bench.mjs`.
test('hooks run in the order in which Node 26 runs them', async (t) => {
  const rig = FakeRig.from(t, 'node-bench');
  await rig.expect(0, ['--test', 'hooked']);
  assert.equal(rig.read('order.log'), rig.read('hooked.log'));
});

test('a script is held at each run, and what it reports has no figures', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.cjs': `const bench = require('node:bench');
      const { spec, json } = require('node:bench/reporters');
      let stage = 0;
      const at = (wanted) => (b) => { if (stage !== wanted) throw new Error('at ' + stage); b.start(); b.end(); };
      (async () => {
        await new Promise((resolve) => setTimeout(resolve, 20));
        bench.suite('s', async () => { await null; bench('a', at(0)); bench('b', at(0)); });
        for await (const { type, data } of bench.run({ namePattern: '^s a' })) {
          if (type === 'bench:complete') console.log(data.name, 'rate', data.summary.mean.toFixed(1));
        }
        for (const reporter of [spec, new spec(), json]) {
          const runner = bench.createRunner();
          runner.bench('own ' + ++stage, at(stage));
          for await (const text of runner.run().compose(reporter)) process.stdout.write(text);
        }
        stage++;
      })();`,
    'b.bench.mjs': `import { bench } from 'node:bench';
      let open = true;
      const { summary } = await bench('awaited', (b) => { if (!open) throw new Error('closed'); b.start(); b.end(); });
      open = false;
      console.log('rate', summary.mean);`,
  });
  const report = await rig.report(0, ['--test']);
  assert.deepEqual(outcomes(report), [
    's > a: ok',
    's > b: skipped',
    'own 1: ok',
    'own 2: ok',
    'own 3: ok',
    'awaited: ok',
  ]);
  assert.doesNotMatch(report.text, /\brate\b/);
});
