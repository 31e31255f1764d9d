import assert from 'node:assert/strict';
import { test } from 'node:test';
import { benchFile, WORK } from '../support/rig.js';
import { FakeRig, WarmRig } from '../support/warm-rig.js';

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const library = (steps) => `${WORK} export const table: number = work(${steps});`;
const importing = (cold) => benchFile(`bench('load', { cold: ${cold}, noisePercent: 50 }, () => import('./lib.js'));`);

test('a first call that imports is pointed out, cold then gates it, and the switch is no change of speed', async (t) => {
  const rig = new WarmRig(t, { 'lib.ts': library(1e7), 'a.bench.ts': importing(false) });
  const warm = (await rig.report(0, ['--save-metrics'])).only;
  assert.deepEqual(codesOf(warm).slice(0, 1), ['first-call']);

  const cold = (await rig.write({ 'a.bench.ts': importing(true) }).report(0, ['--ratchet-metrics'])).only;
  assert.ok(cold.cold && cold.value > 1000 * warm.value, `${cold.value}`);
  assert.deepEqual([cold.evidence, cold.baseline, cold.driftPercent], ['identical', undefined, undefined]);
  assert.equal(rig.metrics()['a.bench.ts > load'].cold, true);

  const slower = (await rig.write({ 'lib.ts': library(6e7) }).report(1)).only;
  assert.deepEqual([slower.verdict, slower.evidence], ['regressed', 'paired']);
  const back = (await rig.write({ 'a.bench.ts': importing(false) }).report(0, ['--no-paired'])).only;
  assert.deepEqual([back.verdict, back.changePercent], ['added', undefined]);
});

test('a cold import of an upgraded package meets the old one, and both load from paths of one length', async (t) => {
  const installed = (version, steps) => ({
    'node_modules/package/package.json': { name: 'package', version },
    'node_modules/package/index.js': `${WORK} exports.table = work(${steps});`,
  });
  const rig = new FakeRig(t, {
    ...installed('1.0.0', 1e7),
    'a.bench.ts': importing(true).replace('./lib.js', 'package'),
  });
  await rig.expect(0, ['--save-metrics']);
  const { only } = await rig.write(installed('2.0.0', 6e7)).report(1);
  assert.deepEqual([only.evidence, only.tolerancePercent, only.notCompared], ['paired', 50, undefined]);
  assert.match(only.details.join(), /scratch folder/);
});

test('a cold import loads a file of its own, whole, and shares what was loaded before', async (t) => {
  const rig = new WarmRig(t, {
    'shared.ts': 'export const state = {};',
    'lib.ts': `export { state } from './shared.js'; export { place as ofPackage } from 'package';
      function unused() { return 'kept' + 'whole'; } export const place = new Error().stack.split('\\n')[1];`,
    'old.cjs': "Object.assign(exports, { name: 'old' });",
    'node_modules/package/package.json': { name: 'package', version: '1.0.0', type: 'module', main: 'main.js' },
    'node_modules/package/main.js': 'export const place = new Error().stack;',
    'a.bench.ts': benchFile(`import assert from 'node:assert'; import { readFileSync } from 'node:fs';
      import { state } from './shared.js';
      const textAt = (place) => readFileSync(new URL(/file:.*?js/.exec(place)[0]), 'utf8');
      const check = (lib) => {
        assert.equal(lib.state, state);
        assert.match(lib.ofPackage, /node_modules.package.main/);
        assert.match(textAt(lib.place), /keptwhole/);
        assert.doesNotMatch(textAt(new Error().stack), /function [u]nused/);
      };
      bench('lib', { cold: true, check }, () => import('./lib.js'));
      bench('CommonJS', { cold: true, check: (old) => assert.equal(old.name + old.default.name, 'oldold') }, () => import('./old.cjs'));
      bench('throws', { cold: true }, async () => (await import('./lib.js')).missing());`),
  });
  const { benchmarks, of } = await rig.report(2, ['--test']);
  assert.deepEqual(
    benchmarks.slice(0, 2).map(({ error }) => error),
    [undefined, undefined],
  );
  assert.match(of('throws').error, /at .*a\.bench\.ts:12/);
});

test('one iteration with no warm-up is cold in vitest, and its speed matchers are checked', async (t) => {
  const rig = new FakeRig(t, {
    'lib.ts': library(1e7),
    'a.bench.ts': `import { bench } from 'vitest';
      bench('load', async () => { await import('./lib.js'); }, { iterations: 1, time: 0, warmupIterations: 0, warmupTime: 0, setup() {} });`,
    'b.bench.ts': `import { expect, test } from 'vitest'; ${WORK}
      test('t', async ({ bench }) => {
        const results = await bench.compare(bench('quick', () => work(1000)), bench('slow', () => work(10_000)));
        const [quick, slow] = [results.get('quick'), results.get('slow')];
        expect(quick).toBeFasterThan(slow, { delta: 0.5 });
        expect(slow).toBeSlowerThan(quick, { delta: 2 });
        expect(slow).not.toBeFasterThan(quick);
        expect(slow).not.toBeSlowerThan(quick, { delta: 1 });
      });`,
  });
  const { of } = await rig.report(1);
  assert.ok(of('load').cold && of('load').value > 1e6, `${of('load').value}`);
  const claims = (name) => of(name).fasterThan.map(({ by, verdict }) => `${by} ${verdict}`);
  assert.deepEqual([claims('quick'), claims('slow')], [['2 met', '3 met', '1 met'], ['0.5 missed']]);
  assert.ok(of('slow').relativePairs >= 3 && of('slow').relativeInterval[1] > 3);
});

test('fasterThan names a timed member of its group, and its rival is measured under a filter too', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`${WORK} metric('outside', () => 1);
      group('g', () => {
        bench('quick', { args: [1], exclusive: true }, () => work(1000));
        bench('wanted', { args: [1], fasterThan: 'quick' }, () => work(10_000));
        bench.skip('skipped', () => 1);
        bench('wanted too', { fasterThan: 'skipped' }, () => work(1000));
        metric('size', () => 1);
        for (const name of ['outside', 'size', 'quick']) bench('to ' + name, { fasterThan: name }, () => 1);
        bench('self', { fasterThan: 'self' }, () => 1);
      });`),
    'b.bench.ts': benchFile("bench('a', { fasterThan: { name: 'b', times: 2 } }, () => 1);"),
  });
  const listed = await rig.report(2, ['--list']);
  assert.match(listed.of('to outside').error, /no such benchmark\. It has "quick", "wanted".*a\.bench\.ts:8/s);
  assert.match(listed.of('to size').error, /is a metric/);
  assert.match(listed.of('to quick').error, /has "args"/);
  assert.match(listed.of('self').error, /itself/);
  assert.match(listed.of('b.bench.ts').error, /"fasterThan" must be a name, or/);

  rig.remove('b.bench.ts');
  const { benchmarks } = await rig.report(1, ['wanted']);
  assert.deepEqual(
    benchmarks.map(({ fasterThan: [{ verdict }] }) => verdict),
    ['missed', 'unchecked'],
  );
});

test('members that write one file are measured apart, and a broken one fails alone', async (t) => {
  const rig = new FakeRig(t, {
    'a.bench.ts': benchFile(`import { readFileSync, writeFileSync } from 'node:fs';
      let mixed = false;
      const teardown = () => mixed && writeFileSync('mixed', '');
      group('file', () => {
        for (const name of ['a', 'b'])
          bench(name, { setup: () => writeFileSync('state', name), teardown }, () => (mixed ||= readFileSync('state', 'utf8') !== name));
      });`),
  });
  const failingLate = new WarmRig(t, {
    'b.bench.ts': benchFile(`${WORK} let calls = 0;
      group('g', () => { bench('sound', () => work(1000)); bench('broken', () => ++calls > 100 && missing()); });`),
  });
  const reports = [await rig.report(0), await failingLate.report(2)];
  assert.deepEqual(
    reports.flatMap(({ benchmarks }) => benchmarks).map(({ status }) => status),
    ['ok', 'ok', 'ok', 'failed'],
  );
  assert.ok(!rig.has('mixed'));
});

test('"render" outside a browser gives a warning', async (t) => {
  const rig = new FakeRig(t, { 'a.bench.ts': benchFile(`${WORK} bench('a', { render: true }, () => work(100));`) });
  const [{ code, message }] = (await rig.report(0)).only.warnings;
  assert.equal(code, 'unsupported');
  assert.match(message, /"render" has no effect on Node/);
});
