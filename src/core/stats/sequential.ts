import { mean, sampleStandardDeviation } from 'simple-statistics';
import type { Finding } from '../result.js';
import { binomialTail, criticalValue, winsorize } from './estimates.js';
import { type SlowPairs, signEvidence, slowPairsOf } from './slow-pairs.js';

export interface TestPlan {
  tolerancePercent: number;
  /** How many benchmarks share the run's chance of a false alarm. */
  comparisons: number;
  /** The test answers once it has this many pairs, unless a slowdown in some processes is about to be shown. */
  maxPairs: number;
  /** It takes more pairs to pass. */
  strict?: boolean;
}

export interface Change {
  percent: number;
  intervalPercent: [low: number, high: number];
}

export interface Decision {
  verdict: Finding;
  change: Change;
  /** Absent where there are none, or where the pairs as a whole show a slowdown. */
  slowPairs?: SlowPairs;
}

const MIN_PAIRS = 3;
/** The chance, over all benchmarks and all looks, that unchanged code is found to have got slower. */
const FALSE_ALARM_RISK = 0.01;
/** Smaller suites are held to the same standard as a suite of this size. */
const FEWEST_COMPARISONS = 5;
/** Looks at overlapping data err together. In simulation, all of them together err as often as about this many. */
const INDEPENDENT_LOOKS = 10;
/** The one-sided risk, at one look, of stopping on the wrong side of the tolerance. */
const PASS_RISK = 0.025;
const BEYOND_RISK = 0.1;
/** A few pairs can agree closely by luck. Their spread is never taken to be less than this share of the tolerance. */
const SPREAD_FLOOR = 0.2;
/** Where processes settle at one of two speeds, at most this share of pairs is slow-against-fast. Such pairs agree closely. */
const SLOW_AGAINST_FAST = 1 / 4;
/** One pair in this many is trimmed at each end. */
const TRIM_EVERY = 6;
/** The sign test gets this share of a benchmark's risk, and up to this many times the usual limit of pairs. */
const SIGN_TEST = { riskShare: 0.2, pairsFactor: 3 };
/** A slowdown in a quarter of the processes shows in so many pairs nine times in ten. */
const STRICT_PAIRS = 8;

/**
 * Judges the pairs so far, each the logarithm of the candidate's time over the baseline's. Returns undefined to ask for
 * one more pair, unless this is the `last` look.
 */
export function decide(logRatios: readonly number[], plan: TestPlan, last = false): Decision | undefined {
  const pairs = logRatios.length;
  if (pairs < MIN_PAIRS) return undefined;
  const progress =
    signEvidence(logRatios, plan.tolerancePercent) / -Math.log(SIGN_TEST.riskShare * riskPerBenchmark(plan));
  const isOnCourse = progress < 1 && progress > pairs / (SIGN_TEST.pairsFactor * plan.maxPairs);
  const final = last || (pairs >= plan.maxPairs && !isOnCourse);

  const trimmed = testMean(logRatios, plan, { final, trims: true });
  if (trimmed?.verdict === 'regressed') return trimmed;
  if (plan.strict && pairs < STRICT_PAIRS && !final) return undefined;

  const slowPairs = slowPairsOf(logRatios, plan.tolerancePercent);
  const isShownSlower = progress >= 1;
  const decision =
    isShownSlower || slowPairs?.areTooMany
      ? testMean(logRatios, plan, { final, trims: false, isShownSlower })
      : trimmed;
  return decision && { ...decision, slowPairs };
}

interface Look {
  /** There will be no more pairs. */
  final: boolean;
  trims: boolean;
  /** Another test has shown that the sides differ, and that the candidate is the slower. */
  isShownSlower?: boolean;
}

function testMean(logRatios: readonly number[], plan: TestPlan, look: Look): Decision | undefined {
  const { final, trims, isShownSlower } = look;
  const slower = Math.log1p(plan.tolerancePercent / 100);
  // No time can fall by 100%, so a tolerance that large leaves no improvement.
  const faster = Math.log1p(-Math.min(1, plan.tolerancePercent / 100));

  const spreadFloor = SPREAD_FLOOR * Math.min(slower, Math.log1p(0.05));
  const { estimate, margin } = trimmedMean(logRatios, spreadFloor, trims ? undefined : 0);
  const toPercent = (logRatio: number) => 100 * Math.expm1(logRatio);
  const change: Change = {
    percent: toPercent(estimate),
    intervalPercent: [toPercent(estimate - margin(0.025)), toPercent(estimate + margin(0.025))],
  };

  const excess = Math.max(estimate - slower, faster - estimate);
  const risk = riskPerBenchmark(plan);
  const differsFromZero =
    Math.abs(estimate) > margin(risk / INDEPENDENT_LOOKS) && chanceByTwoSpeeds(logRatios, estimate) <= risk;
  const isReal = differsFromZero || (isShownSlower && estimate > 0);
  if (isReal && excess > (final ? 0 : margin(BEYOND_RISK))) {
    return { verdict: estimate > 0 ? 'regressed' : 'improved', change };
  }
  // What may be an improvement is measured on, but it never makes a run inconclusive.
  if (estimate + margin(PASS_RISK) < slower && (estimate >= faster || final)) return { verdict: 'noise', change };
  return final ? { verdict: 'inconclusive', change } : undefined;
}

/** The pairs that are still to come at least, where those so far point to a change. */
export function pairsLeft(logRatios: readonly number[], plan: TestPlan): number | undefined {
  const looksChanged = Math.abs(mean([...logRatios])) > Math.log1p(plan.tolerancePercent / 100);
  const left = pairsToConfirm(plan) - logRatios.length;
  return looksChanged && left > 0 ? left : undefined;
}

function riskPerBenchmark({ comparisons }: TestPlan): number {
  return FALSE_ALARM_RISK / Math.max(comparisons, FEWEST_COMPARISONS);
}

/** The chance that so many of the pairs show at least half of the change, if processes only settle at two speeds. */
function chanceByTwoSpeeds(logRatios: readonly number[], estimate: number): number {
  const showing = logRatios.filter((logRatio) => logRatio / estimate > 1 / 2).length;
  return binomialTail(showing, logRatios.length, SLOW_AGAINST_FAST);
}

/** The fewest pairs that can confirm a change: more than could all be slow-against-fast by chance. */
export function pairsToConfirm(plan: TestPlan): number {
  return Math.ceil(Math.log(riskPerBenchmark(plan)) / Math.log(SLOW_AGAINST_FAST));
}

/** The trimmed mean with its winsorized standard error (Tukey and McLaughlin), which one wild pair cannot inflate. */
export function trimmedMean(
  values: readonly number[],
  spreadFloor: number,
  trimmed = Math.floor(values.length / TRIM_EVERY),
) {
  const kept = values.length - 2 * trimmed;
  const winsorized = winsorize(values, trimmed);
  const spread = Math.max(spreadFloor, sampleStandardDeviation(winsorized));
  const error = spread * Math.sqrt((values.length - 1) / (kept * (kept - 1)));
  return {
    estimate: mean(winsorized.slice(trimmed, trimmed + kept)),
    margin: (risk: number) => error * criticalValue(risk, kept - 1),
  };
}
