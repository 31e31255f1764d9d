import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from '../../../test/support/simulate.js';
import { criticalValue } from './estimates.js';
import { decide, pairsLeft } from './sequential.js';

/** The error in one pair's log ratio. */
const NOISES = {
  'normal, 2%': ({ normal }) => 0.02 * normal(),
  'heavy-tailed': ({ normal }) => (0.015 * normal()) / Math.sqrt((normal() ** 2 + normal() ** 2 + normal() ** 2) / 3),
  'two-humped': ({ normal, uniform }) => 0.01 * normal() + 0.08 * ((uniform() < 0.3) - (uniform() < 0.3)),
  'one wild pair in twenty': ({ normal, uniform }) => 0.015 * normal() + (uniform() < 0.05 ? 0.5 * normal() : 0),
};

test("critical values agree with the published table of Student's t", () => {
  const values = [
    [0.025, 1],
    [0.025, 2],
    [0.025, 5],
    [0.005, 10],
    [0.0005, 29],
  ].map(([p, df]) => criticalValue(p, df).toFixed(3));
  assert.deepEqual(values, ['12.706', '4.303', '2.571', '3.169', '3.659']);
});

for (const [name, noise] of Object.entries(NOISES)) {
  test(`under ${name} noise, unchanged code is rarely flagged or left in doubt`, () => {
    const rates = simulate(noise, 0, 3000);
    assert.ok(
      rates.regressed <= 1 / 1000 && rates.improved <= 1 / 1000 && rates.inconclusive <= 0.05,
      JSON.stringify(rates),
    );
  });

  test(`under ${name} noise, slowdowns of 10% and 25% are caught`, () => {
    const rates = simulate(noise, 10, 1000);
    assert.ok(rates.regressed >= 0.97 && rates.covered >= 0.85, JSON.stringify(rates));
    assert.ok(simulate(noise, 25, 500).regressed >= 0.998);
  });
}

test('where noise swamps a slowdown, the answer is inconclusive and hardly ever noise', () => {
  const rates = simulate(({ normal }) => 0.3 * normal(), 10, 500);
  assert.ok(rates.inconclusive > 0.7 && rates.noise < 0.1, JSON.stringify(rates));
});

test('clear cases take few pairs, and doubtful ones more', () => {
  const [same, doubtful] = [0, 5].map((change) => simulate(NOISES['normal, 2%'], change, 300).pairs);
  assert.ok(same < 5 && doubtful > 3 * same, `${same}, ${doubtful}`);
});

test('pairs that point to a change tell how many more it takes to confirm it', () => {
  const leftAfter = (...ratios) => pairsLeft(ratios.map(Math.log), { tolerancePercent: 5, comparisons: 200 });
  assert.deepEqual([leftAfter(1.2), leftAfter(0.8, 0.8), leftAfter(1.01)], [7, 6, undefined]);
});

test('a large tolerance is honoured', () => {
  const verdictOf = (ratio) =>
    decide(Array(8).fill(Math.log(ratio)), { tolerancePercent: 200, comparisons: 1, maxPairs: 30 }).verdict;
  assert.deepEqual([0.1, 2, 4].map(verdictOf), ['noise', 'noise', 'regressed']);
});

/** The decision on pairs whose ratios `ratioAt` gives, by their place. */
function decisionOn(ratioAt, plan = {}) {
  for (const logRatios = []; ; ) {
    logRatios.push(Math.log(ratioAt(logRatios.length)));
    const decision = decide(logRatios, { tolerancePercent: 5, comparisons: 10, maxPairs: 30, ...plan });
    if (decision) return { ...decision, pairs: logRatios.length };
  }
}

test('a slowdown in some processes is found, although trimming would drop its first pair', () => {
  for (const ratio of [1.3, 3]) {
    const { verdict, change, slowPairs } = decisionOn((pair) => (pair % 6 === 0 || pair % 12 === 9 ? ratio : 1));
    assert.deepEqual([verdict, slowPairs.percent.toFixed(0)], ['regressed', (100 * (ratio - 1)).toFixed(0)]);
    assert.ok(change.percent > 5);
  }
});

test('a slow pair that does not come again passes after more pairs, and is told', () => {
  const { verdict, pairs, slowPairs } = decisionOn((pair) => (pair === 0 ? 2 : 1));
  assert.deepEqual([verdict, pairs, slowPairs.count], ['noise', 12, 1]);
});

test('a small fast pair does not make up for a large slow one', () => {
  const { pairs, slowPairs } = decisionOn((pair) => [3, 0.85][pair] ?? 1);
  assert.deepEqual([pairs, slowPairs.count, slowPairs.opposite], [11, 1, 1]);
});

test('a gain in most processes does not hide a large loss in the rest', () => {
  assert.equal(decisionOn((pair) => (pair % 6 === 0 ? 4 : 0.8)).verdict, 'inconclusive');
});

test('five slow pairs of six could be chance, although trimming drops the sixth', () => {
  const { verdict, pairs } = decisionOn((pair) => (pair === 0 ? 1 : 1.5));
  assert.deepEqual([verdict, pairs], ['regressed', 8]);
});

test('a strict run takes eight pairs to pass, and no more to fail', () => {
  const pairsAt = (ratio) => decisionOn(() => ratio, { strict: true }).pairs;
  assert.deepEqual([1, 0.5, 2].map(pairsAt), [8, 8, 5]);
});

test('where both sides have two speeds far apart, unchanged code is rarely flagged', () => {
  const noise = ({ normal, uniform }) => 0.01 * normal() + 0.4 * ((uniform() < 0.25) - (uniform() < 0.25));
  const rates = simulate(noise, 0, 1000);
  assert.ok(rates.regressed <= 1 / 1000, JSON.stringify(rates));
});
