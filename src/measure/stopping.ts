// The stopping rules of a plain run, a pair, a group and `fasterThan`.

import { mean, medianAbsoluteDeviation } from 'simple-statistics';
import type { Pairing } from '../core/measurement.js';
import { FEWEST_PAIRS, isPrecise, judgeAssertion, ratioOfPairs } from '../core/rank.js';
import type { SpeedAssertion } from '../core/result.js';
import { type Decision, decide, pairsLeft, pairsToConfirm, type TestPlan } from '../core/stats/sequential.js';
import { DEFAULT_TOLERANCE_PERCENT } from '../core/verdict/numbers.js';
import type { Samples, StoppingRule } from './engine.js';
import type { Measurement } from './measurement.js';
import type { Variant } from './variant.js';

const PROCESSES = { fewest: 3, most: 5 };
/** Unless most processes are within this share of the value, another is measured. */
const AGREEMENT = 0.05;

/** A first call is one reading, where a warm process gives the mean of thousands, so it takes many more processes. */
const COLD_PROCESSES = { fewest: 12, most: 40, mostToDecide: 150 };
/** The standard error of a cold value that is aimed at, as a share of the value. */
const COLD_ERROR_GOAL = 0.02;
/** First calls that have taken this long are slow enough to be steady, and need fewer processes. */
const COLD_AMPLE_MS = 15_000;

/** Each way of pairing is less precise than the one before. */
const MOST_PAIRS: Record<Pairing, number> = { pinned: 30, unpinned: 50, apart: 50 };
/** A finer tolerance takes more pairs to judge, and gets up to this many times as many. */
const MOST_PAIRS_FACTOR = 3;
/** What the error of one pair's ratio should be. */
const ERROR_IN_TOLERANCES = 0.3;
/** From this size on, a change is plain, and one pair's error may be this share of it. */
const PLAIN_IN_TOLERANCES = 4;
const ERROR_IN_CHANGES = 0.15;
const BUDGET_MS = 90_000;
/** On a busy machine the usual budget holds too few pairs to confirm a slowdown in a slow benchmark. */
const BUDGET_WHILE_SLOWER_MS = 300_000;

/** Past these, no round is added for the sake of the interval between two members. The budget is for each member. */
const GROUP = { mostRounds: 10, budgetMs: 5000 };
/** However slow the calls, there are pairs enough to confirm a miss. */
const ASSERTION_PAIRS = { fewest: 6, most: 20 };

/** One variant, until its processes agree. */
export const untilProcessesAgree: StoppingRule<Measurement> = {
  look(samples) {
    const measurement = samples.rounds > 0 && samples.measurementOf(samples.variants[0] as Variant);
    return measurement && hasValue(samples, measurement)
      ? { answer: measurement }
      : { roundsLeft: coldRoundsLeft(samples) };
  },
};

/** The same, and until one of them has met the machine at its full speed. */
export const untilValueIsKnown: StoppingRule<Measurement> = {
  look(samples) {
    const [variant] = samples.variants as [Variant];
    if (samples.rounds === 0) return {};
    const measurement = samples.measurementOf(variant);
    const isWorthWaiting = measurement.throttled && isSound(measurement) && samples.rounds < PROCESSES.most;
    if (hasValue(samples, measurement) && !isWorthWaiting) return { answer: measurement };
    return {
      awaitsFullSpeed: measurement.throttled && samples.rounds + 1 >= PROCESSES.fewest,
      roundsLeft: coldRoundsLeft(samples),
    };
  },
};

export interface PairedOutcome extends Decision {
  baseline: Measurement;
  candidate: Measurement;
  pairs: number;
  pairing: Pairing;
}

/** A baseline and a candidate, in that order, until the sequential test has an answer or the budget is spent. */
export function untilChangeIsKnown(test: Omit<TestPlan, 'maxPairs'>): StoppingRule<PairedOutcome> {
  const errorPercent = ERROR_IN_TOLERANCES * Math.min(test.tolerancePercent, DEFAULT_TOLERANCE_PERCENT);
  return {
    inStep: { errorGoal: errorPercent / 100 },
    look(samples) {
      const [baseline, candidate] = samples.variants as [Variant, Variant];
      const { pairing, spentMs } = samples;
      const roundsLeft = coldRoundsLeft(samples);
      if (samples.rounds === 0 || (roundsLeft && spentMs < COLD_AMPLE_MS)) return { roundsLeft };

      const logRatios = samples.logRatios(candidate, baseline);
      const maxPairs = isCold(samples) ? COLD_PROCESSES.mostToDecide : mostPairs(pairing, test.tolerancePercent);
      const plan = { ...test, maxPairs };
      const measured = samples.measurementOf(candidate);
      const decision = decide(logRatios, plan, isSpent(spentMs, logRatios, plan) || !measured.doesWork);
      if (!decision)
        return { roundsLeft: pairsLeft(logRatios, plan), errorGoal: errorGoalAfter(logRatios, test.tolerancePercent) };
      const sides = { baseline: samples.measurementOf(baseline), candidate: measured };
      return { answer: { ...decision, ...sides, pairs: logRatios.length, pairing } };
    },
  };
}

/** A change that every pair has shown far beyond the tolerance needs more pairs to be confirmed, but not precise ones. */
function errorGoalAfter(logRatios: number[], tolerancePercent: number): number | undefined {
  const least = Math.max(Math.min(...logRatios), -Math.max(...logRatios));
  const isPlain = logRatios.length > 0 && least > PLAIN_IN_TOLERANCES * Math.log1p(tolerancePercent / 100);
  return isPlain ? ERROR_IN_CHANGES * Math.min(least, Math.LN2) : undefined;
}

/** The members of a group, until each has a value, and a precise ratio to the fastest and to its neighbour. */
export const untilRanksAreKnown: StoppingRule<Samples> = {
  look(samples) {
    if (samples.rounds < FEWEST_PAIRS) return {};
    const members = samples.variants
      .map((variant) => ({ variant, measurement: samples.measurementOf(variant) }))
      .sort((a, b) => a.measurement.valueNs - b.measurement.valueNs);
    const refinesRatios =
      samples.pairing !== 'apart' &&
      samples.rounds < (isCold(samples) ? COLD_PROCESSES.most : GROUP.mostRounds) &&
      samples.spentMs < GROUP.budgetMs * members.length;

    const wanted = new Set<Variant>();
    for (const [place, { variant, measurement }] of members.entries()) {
      if (!hasValue(samples, measurement)) wanted.add(variant);
      if (!refinesRatios || place === 0 || !isSound(measurement)) continue;
      for (const other of [members[0], members[place - 1]]) {
        if (!other || !isSound(other.measurement)) continue;
        const ratio = ratioOfPairs(samples.logRatios(variant, other.variant));
        if (!ratio || !isPrecise(ratio)) wanted.add(variant).add(other.variant);
      }
    }
    return wanted.size > 0 ? { variants: [...wanted] } : { answer: samples };
  },
};

/**
 * Two variants, until it is clear whether the first is `by` times as fast as the second, whose id is `id`. `known` are
 * the pairs that the two have had already.
 */
export function untilAssertionIsKnown(id: string, by: number, known: number[]): StoppingRule<SpeedAssertion> {
  return {
    look(samples) {
      const [own, other] = samples.variants as [Variant, Variant];
      const logRatios = [...known, ...samples.logRatios(other, own)];
      const answer = judgeAssertion(id, by, logRatios);
      const most = isCold(samples) ? COLD_PROCESSES.mostToDecide : ASSERTION_PAIRS.most;
      const isLast = logRatios.length >= (samples.spentMs < BUDGET_MS ? most : ASSERTION_PAIRS.fewest);
      if (answer && (answer.verdict !== 'inconclusive' || isLast)) return { answer };
      return { variants: [own, other] };
    },
  };
}

/** Whether a comparison has to answer now. It always gets the pairs that it takes to confirm a change. */
export function isSpent(spentMs: number, logRatios: number[], plan: TestPlan): boolean {
  if (logRatios.length <= pairsToConfirm(plan)) return false;
  const looksSlower = mean(logRatios) > Math.log1p(plan.tolerancePercent / 100);
  return spentMs >= (looksSlower ? BUDGET_WHILE_SLOWER_MS : BUDGET_MS);
}

function hasValue({ rounds, spentMs, variants }: Samples, measurement: Measurement): boolean {
  const { valueNs, noiseNs, clearedNs, traits } = measurement;
  const processes = clearedNs.length;
  if (processes < PROCESSES.fewest) return false;
  if (!traits.cold) {
    const isAgreed = medianAbsoluteDeviation(clearedNs) <= AGREEMENT * valueNs;
    return isAgreed || rounds >= PROCESSES.most || !isSound(measurement);
  }
  if (spentMs >= COLD_AMPLE_MS * variants.length || processes >= COLD_PROCESSES.most) return true;
  return processes >= COLD_PROCESSES.fewest && noiseNs <= COLD_ERROR_GOAL * valueNs * Math.sqrt(processes);
}

/** More processes would not mend a body that does no work or never settles. */
function isSound({ doesWork, settled }: Measurement): boolean {
  return doesWork && settled;
}

function isCold({ variants }: Samples): boolean {
  return variants.some(({ declaration }) => declaration.cold);
}

function coldRoundsLeft(samples: Samples): number | undefined {
  const left = COLD_PROCESSES.fewest - samples.rounds;
  return isCold(samples) && left > 0 ? left : undefined;
}

function mostPairs(pairing: Pairing, tolerancePercent: number): number {
  const finer = Math.max(1, DEFAULT_TOLERANCE_PERCENT / tolerancePercent);
  return Math.round(MOST_PAIRS[pairing] * Math.min(finer, MOST_PAIRS_FACTOR));
}
