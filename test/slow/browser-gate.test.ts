// Every browser test that takes a time is in this file, since two of them at once take several times as long.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { browserRig, CHROMIUM, FIREFOX, fetched } from '../support/browsers.js';
import { lib } from '../support/profile.js';
import { benchFile, WORK } from '../support/rig.js';

const BASELINE = 'bench-metrics.chromium.json';

describe('the gate in Chromium', CHROMIUM, () => {
  test('a profile names the function that grew at its source line, though another is hotter', async (t) => {
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': benchFile("import { heavy, light } from './lib'; bench('a', () => light(heavy(1)));"),
      ...lib(5000),
    }).commit();
    const { stdout } = await rig.write(lib(70_000)).expect(0, ['profile', '--against', 'HEAD']);
    assert.match(stdout, /grew by.*\n.* light {2}lib\.ts:3\n/);
  });

  test('a style sheet alone fails a benchmark with render, against a baseline of its own', async (t) => {
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': benchFile(`import './a.css';
        const list = document.body.appendChild(document.createElement('div'));
        list.innerHTML = '<p>a b c d e f</p>'.repeat(100);
        let width = 0;
        bench('a', { render: true }, () => { list.style.width = 20 + (++width % 50) + 'px'; });`),
      'a.css': 'p + p { display: none }',
    });
    const saved = await rig.report(0, ['--save-metrics']);
    assert.match(saved.runtime, /^chromium \d/);
    assert.equal(rig.metrics(BASELINE)['a.bench.ts > a'].runtime, saved.runtime);
    assert.equal(rig.has('bench-metrics.json'), false);

    const before = rig.read(BASELINE);
    rig.write({ 'a.css': 'p + p { display: block }' });
    const { only } = await rig.report(1, ['--ratchet-metrics', '--only-changed']);
    assert.deepEqual([only.verdict, only.evidence], ['regressed', 'paired']);
    assert.equal(rig.read(BASELINE), before);
  });

  test('against a revision, only what ran a change is paired, and it passes with its changed result', async (t) => {
    const rig = browserRig(t, 'chromium', {
      'a.bench.ts': benchFile("import { edited, kept } from './rows'; bench('edited', edited); bench('kept', kept);"),
      'rows.ts': `${WORK} const row = (textContent) => work(20_000) && Object.assign(document.createElement('p'), { textContent });
        export const edited = () => row('old');
        export const kept = () => row('kept');`,
    }).commit();
    rig.write({ 'rows.ts': rig.read('rows.ts').replace("'old'", "'new'") });
    const { of } = await rig.report(0, ['--against', 'HEAD', '--changed-since', 'HEAD']);
    const { verdict, evidence, selectedBecause, warnings } = of('edited');
    assert.deepEqual([verdict, evidence, of('kept').reason], ['noise', 'paired', 'unchanged']);
    assert.match(selectedBecause, /edited in rows\.ts/);
    assert.match(warnings.find(({ code }) => code === 'result-changed').message, /<p>old<\/p>.*<p>new<\/p>/);
  });

  test('cold has a new page for each call, fresh is not timed, and a speed assertion is judged', async (t) => {
    const rig = browserRig(t, 'chromium', {
      'cold.bench.ts': benchFile(`bench('cold', { cold: true }, async () => {
        if (globalThis.loads || localStorage.used) throw new Error('The page is not new');
        localStorage.used = 1;
        return (await import('./lazy')).loads;
      });`),
      'lazy.ts': `${WORK} export const loads = (globalThis.loads = work(100_000) | 1);`,
      'group.bench.ts': benchFile(`${WORK} group('g', () => {
        bench('fresh', { fresh: () => [work(40_000)] }, (input) => {
          if (input.length === 0) throw new Error('The input is used up');
          return work(10_000) + input.pop();
        });
        bench('plain', { fasterThan: 'fresh' }, () => work(40_000));
      });`),
    });
    const { of } = await rig.report(1);
    assert.deepEqual([of('cold').status, of('cold').cold], ['ok', true]);
    assert.deepEqual([of('plain').fasterThan[0].verdict, of('plain').relativeTo], ['missed', of('fresh').id]);
  });
});

test('in Firefox, a time that a fetched file has made slower fails against the saved files', FIREFOX, async (t) => {
  const rig = browserRig(t, 'firefox', {
    'a.bench.ts': benchFile(`${WORK} bench('a', { setup: async () => ${fetched('steps.txt')} }, (n) => !work(n));`),
    'steps.txt': '10000',
  }).commit();
  assert.match((await rig.report(0, ['--save-metrics'])).runtime, /^firefox \d/);
  assert.deepEqual([rig.has('bench-metrics.firefox.json'), rig.has('bench-metrics.json')], [true, false]);
  const { only } = await rig.write({ 'steps.txt': '80000' }).report(1, ['--only-changed']);
  assert.deepEqual([only.verdict, only.evidence, only.profile], ['regressed', 'paired', undefined]);
  assert.match(only.notes.join(), /Each side had its own data, which differs in steps\.txt/);
  assert.match((await rig.expect(2, ['profile'])).text, /bench profile does not work on Firefox/);
});
