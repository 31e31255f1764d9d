import assert from 'node:assert/strict';
import { test } from 'node:test';
import { seeded } from '../../test/support/fakes.js';
import { render, reportOf, timed } from '../../test/support/reports.js';
import { groupsOf, judgeAssertion, rankResults, setRanks } from './rank.js';
import { outcomeOf } from './report.js';

const member = (name, value, fields = {}) => timed(`g > ${name}`, { groups: ['g'], name, value, ...fields });

test('pairs set the order, the intervals and the ties of a group, whatever the values say', () => {
  const results = [member('a', 1000), member('b', 1100), member('c', 2000), member('d', 2300)];
  const logs = new Map([1.1, 1, 2, 2.01].map((time, index) => [results[index].id, Math.log(time)]));
  const paired = (own, other) => ({ log: logs.get(own) - logs.get(other), margin: 0.02, pairs: 4 });
  rankResults(results, paired);
  const [a, b, c, d] = results;
  assert.deepEqual([b.relative, b.relativeInterval, a.tiedWith], [1, undefined, undefined]);
  assert.deepEqual(
    [a.relative, ...a.relativeInterval].map((ratio) => ratio.toFixed(2)),
    ['1.10', '1.08', '1.12'],
  );
  assert.deepEqual([c.tiedWith, d.tiedWith], [[d.id], [c.id]]);
});

test('without pairs, close values are a tie and distant ones are not', () => {
  const results = [member('a', 1000), member('b', 1080), member('c', 2000)];
  setRanks(groupsOf(results)[0]);
  assert.deepEqual(
    results.map(({ tiedWith }) => tiedWith?.length),
    [1, 1, undefined],
  );
  assert.equal(results[2].relativePairs, undefined);
});

test('a claim that holds is never found missed, and one that is 10% short nearly always is', () => {
  const { normal } = seeded(7);
  const verdictsAt = (factor) =>
    Array.from({ length: 200 }, () => {
      const logRatios = [];
      for (;;) {
        logRatios.push(Math.log(factor) + 0.03 * normal());
        const verdict = judgeAssertion('rival', 1.5, logRatios)?.verdict ?? 'inconclusive';
        if (verdict !== 'inconclusive' || logRatios.length === 20) return verdict;
      }
    });
  assert.ok(!verdictsAt(1.52).includes('missed'));
  assert.ok(verdictsAt(1.35).filter((verdict) => verdict === 'missed').length >= 195);
});

test('a miss fails any run, and every report for people shows it, with the intervals and the ties', async () => {
  const claim = { id: 'a.bench.ts > g > a', by: 1.5, factor: 1, interval: [0.98, 1.02], pairs: 5 };
  const tied = { relative: 1.01, relativeInterval: [0.99, 1.03], relativePairs: 5, tiedWith: [claim.id] };
  const results = (verdict) => [
    member('a', 1000, { relative: 1 }),
    member('b', 1010, { ...tied, fasterThan: [{ ...claim, verdict }] }),
  ];
  const outcome = (verdict, strict) => outcomeOf(results(verdict), [], { gates: strict, strict });
  assert.deepEqual(
    [outcome('missed', false), outcome('inconclusive', false), outcome('inconclusive', true), outcome('met', true)],
    ['regressed', 'passed', 'inconclusive', 'passed'],
  );
  for (const format of ['table', 'markdown', 'html', 'junit', 'libtest']) {
    const text = await render(format, reportOf(results('missed')));
    assert.match(text, /must be 1\.50x as fast as .*a.*, but is 1\.00x as fast/, format);
    if (format === 'junit') assert.match(text, /<failure/);
    else if (format !== 'libtest') assert.match(text, /1\.01x ±0\.02 tie/, format);
  }
});
