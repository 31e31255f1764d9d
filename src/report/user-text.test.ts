// Whatever a user has written must stay text in a terminal and in the log of a CI job.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import picocolors from 'picocolors';
import { HOSTILE_NAMES, reportOf, timed } from '../../test/support/reports.js';
import { annotations } from './annotations.js';
import { FORMATS } from './formats.js';
import { trendPage } from './html/trend-page.js';
import { jitLines, listingLines } from './jit.js';
import { profileText } from './profile.js';
import { resultLine } from './result-line.js';
import { historyText } from './trends.js';
import { watchText } from './watch.js';

const TEXTS = [...HOSTILE_NAMES, '##vso[task.complete]', `${'word '.repeat(14)}::error::after a line break`];
const STYLE = { colors: picocolors.createColors(false), columns: 80, verbose: true };

/** A report that has `text` in every field that can hold a user's words. */
function reportWith(text) {
  const common = {
    ...{ id: `${text} > ${text} > ${text}`, file: text, groups: [text], name: text, arg: text, renamedFrom: text },
    ...{ notes: [text], details: [text], warnings: [{ code: 'leak', message: text }], selectedBecause: text },
  };
  const baseline = { value: 1, noise: 0 };
  const metric = { ...common, kind: 'metric', unit: text, evidence: 'numbers', baseline };
  const results = [
    { ...metric, verdict: 'regressed', budget: { max: 1, verdict: 'missed' }, accept: text, profile: text },
    { ...metric, verdict: 'noise', better: 'higher', accepted: { baseline, value: 2, reason: text }, accept: text },
    { ...metric, verdict: 'noise', notCompared: text, budget: { max: 9000, verdict: 'met' } },
    { ...common, relative: 2, relativeTo: text, relativeInterval: [1, 3], tiedWith: [text] },
    { ...common, fasterThan: [{ id: text, by: 1, verdict: 'unchecked', reason: text }] },
    { ...common, status: 'failed', value: undefined, error: `${text}\n ${text}` },
    { ...common, status: 'skipped', value: undefined, reason: text },
  ];
  return reportOf(
    results.map((fields) => timed(text, fields)),
    {
      ...{ comparedWith: text, machine: text, errors: [text], notes: [text], details: [text] },
      writes: [{ file: text, mode: 'save', changed: true }],
      loosened: [{ id: text, kind: 'replaced', why: text }],
    },
  );
}

function historyWith(text) {
  const point = { time: '2026-01-01T00:00:00Z', hash: 'a'.repeat(40), subject: text };
  const change = { kind: 'metric', unit: text, values: [1, 2], verdict: 'regressed', doubt: text };
  return {
    runs: [{ id: text, machine: text, unit: text, points: [{ ...point, commit: text, value: 1, noise: 0 }] }],
    trends: [{ id: text, project: text, runtime: 'node', points: [point, { ...point, change, step: 'regressed' }] }],
    notRun: [{ problem: text, commits: [point.hash], ids: [text] }],
    notes: [text],
    errors: [text],
  };
}

function diagnosesWith(text) {
  const site = { name: text, file: text, line: 1, key: text };
  const growths = [{ site, baseline: 1, candidate: 2 }];
  const profile = { id: text, kind: 'time', costs: [{ site, self: 2, total: 2 }], growths, notes: [text] };
  const view = { functions: [{ site, tier: 'optimised' }], findings: [{ site, kind: 'megamorphic', property: text }] };
  const listing = { site, inlinedInto: text, instructions: [{ offset: 0, text, site }] };
  return [
    profileText(profile, STYLE),
    ...jitLines(view, () => text, STYLE),
    ...listingLines(listing, () => text, STYLE),
  ].join('\n');
}

function assertHarmless(output, name) {
  assert.ok(output.includes('proto'), name);
  assert.ok(!output.includes('\x1b'), name);
  assert.deepEqual(output.match(/^\s*::.*|.{0,40}##(vso)?\[/gm), null, name);
}

test("in no format can a user's text send an escape code or a command to a CI system", async () => {
  for (const [name, load] of Object.entries(FORMATS)) {
    const format = await load();
    const outputs = TEXTS.map((text) => format(reportWith(text), STYLE, { history: () => historyWith(text).runs }));
    assertHarmless(outputs.join('\n'), name);
  }
});

test('nor can it in progress, a watch, the history, a profile or an annotation', () => {
  const outputs = {
    progress: (text) => reportWith(text).benchmarks.map(resultLine).join('\n'),
    watch: (text) => watchText(reportWith(text).benchmarks, STYLE),
    history: (text) => historyText(historyWith(text), STYLE),
    'history page': (text) => trendPage(historyWith(text)),
    profile: diagnosesWith,
    annotations: (text) => annotations(reportWith(text), String).replace(/^::(error|warning)/gm, 'command'),
  };
  for (const [name, output] of Object.entries(outputs)) assertHarmless(TEXTS.map(output).join('\n'), name);
});
