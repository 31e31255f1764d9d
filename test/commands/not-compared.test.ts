import assert from 'node:assert/strict';
import { test } from 'node:test';
import { policyOf, reportOf } from '../../src/core/report.js';
import { mergedReport } from '../../src/core/shards.js';
import { annotations } from '../../src/report/annotations.js';
import { render, timed } from '../support/reports.js';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const compared = timed('a', { evidence: 'identical', verdict: 'noise' });
const shared = timed('b', { evidence: 'identical', verdict: 'noise', notCompared: 'Both sides ran gen.js.' });

async function textsOf(benchmarks, flags) {
  const report = reportOf(benchmarks, policyOf(flags), { comparedWith: 'main' });
  const texts = { annotations: annotations(report, String) };
  for (const format of ['table', 'markdown', 'junit', 'html', 'libtest']) texts[format] = await render(format, report);
  return texts;
}

test('every format says that nothing was compared, and why', async () => {
  const { libtest, ...texts } = await textsOf([shared], {});
  assert.match(libtest, /test result: FAILED/);
  for (const text of Object.values(texts)) {
    assert.match(text, /nothing was compared with main/);
    assert.match(text, /Both sides ran gen\.js/);
  }
});

test('every format says why --strict fails a run whose verdicts are all noise', async () => {
  const { junit, libtest, ...texts } = await textsOf([compared, shared], { strict: true });
  for (const text of Object.values(texts)) assert.match(text, /1 benchmark was not compared, which --strict/);
  assert.match(junit, /failures="1" errors="0".*<failure message="Not compared: Both sides ran gen\.js/s);
  assert.match(libtest, /test result: FAILED/);
  assert.match(texts.annotations, /^::error file=a\.bench\.ts,line=3,title=Benchmark not compared/m);
  assert.match(texts.html, /Not every benchmark was compared<\/h1>/);
});

test('without --strict, a benchmark that was not compared is neither a failure nor a pass', async () => {
  const texts = await textsOf([compared, shared], {});
  assert.match(texts.junit, /failures="0".*<skipped message="Not compared/s);
  assert.match(texts.annotations, /^::warning .*title=Benchmark not compared/);
});

test('a merge judges all shards together, also where one of an earlier release failed for comparing nothing', () => {
  const oldCodeFails = timed('c', { verdict: 'inconclusive' });
  const errors = ['No benchmark runs at main, so nothing was compared.'];
  const earlier = { outcome: 'failed', errors, notes: [], benchmarks: [oldCodeFails] };
  const shardOf = (result, strict = false) => reportOf([result], policyOf({ isShard: true, strict }), {});
  const outcomeOf = (reports, options = {}) => {
    const benchmarks = reports.flatMap((report) => report.benchmarks);
    const parts = reports.map((report) => ({ report }));
    return mergedReport(parts, { benchmarks }, options).outcome;
  };
  assert.equal(outcomeOf([earlier, shardOf(compared)]), 'passed');
  assert.equal(outcomeOf([earlier, shardOf(shared)]), 'failed');
  assert.equal(outcomeOf([shardOf(shared, true), shardOf(compared, true)]), 'inconclusive');
  assert.equal(outcomeOf([shardOf(shared, true)], { saves: true }), 'passed');
});

test('a shard may compare nothing, and then its merge fails and ratchets nothing', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile("metric('a', () => 1);"),
    'bench-metrics.json': { a: { value: 2 } },
  });
  const shard = JSON.parse((await rig.expect(0, ['--shard=1/1', '--format=json'])).stdout);
  shard.benchmarks[0].notCompared = 'Both sides ran gen.js.';
  const before = rig.write({ 'shard.json': shard }).read('bench-metrics.json');
  assert.match((await rig.expect(2, ['merge', 'shard.json', '--ratchet-metrics'])).text, /nothing was compared/);
  assert.equal(rig.read('bench-metrics.json'), before);
  await rig.expect(0, ['merge', 'shard.json', '--save-metrics=other.json', '--strict']);
});

test('compare refuses a report that names the same benchmarks but has no values', async (t) => {
  const rig = new FakeRig(t, {
    'old.json': { a: { value: 2 } },
    'new.json': { version: 1, benchmarks: [{ id: 'a', status: 'ok' }] },
  });
  assert.match((await rig.expect(2, ['compare', 'old.json', 'new.json'])).text, /nothing would be compared/);
});
