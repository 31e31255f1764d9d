import assert from 'node:assert/strict';
import { lstatSync } from 'node:fs';
import { test } from 'node:test';
import { benchFile } from '../support/rig.js';
import { FakeRig } from '../support/warm-rig.js';

const FILES = { 'a.bench.ts': benchFile("metric('a', () => 1);") };
const METRICS = 'bench-metrics.json';

for (const [situation, files, links, cause] of [
  ['the metrics file', {}, { [METRICS]: 'gone.json' }, /bench-metrics\.json: it is a link to \S*gone\.json/],
  ['a loop of links', {}, { [METRICS]: 'b.json', 'b.json': METRICS }, /bench-metrics\.json: it is a link/],
  ['its folder', { '.benchrc.json': { metrics: 'ci/new/m.json' } }, { ci: 'gone' }, /its folder ci is a link/],
  ['its snapshots', { [METRICS]: { a: { value: 1 } } }, { 'bench-metrics.snapshots': 'gone' }, /snapshots: it is a/],
  ['the settings', {}, { '.benchrc.json': 'gone.json' }, /\.benchrc\.json: it is a link/],
]) {
  test(`a link that leads nowhere is exit 2, and stays: ${situation}`, async (t) => {
    const rig = new FakeRig(t, { ...FILES, ...files });
    for (const [link, target] of Object.entries(links)) rig.link(link, target);
    for (const args of [[], ['--ratchet-metrics'], ['--save-metrics']])
      assert.match((await rig.expect(2, args)).text, cause);
    for (const link of Object.keys(links)) assert.ok(lstatSync(rig.path(link)).isSymbolicLink());
  });
}

test('--no-baseline runs although the metrics file is a link that leads nowhere', async (t) => {
  await new FakeRig(t, FILES).link(METRICS, 'gone.json').expect(0, ['--no-baseline']);
});
