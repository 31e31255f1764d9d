import { mean, sampleStandardDeviation } from 'simple-statistics';
import type { Finding } from '../result.js';
import { criticalValue, winsorize } from './estimates.js';

export interface TestPlan {
  tolerancePercent: number;
  /** How many benchmarks share the run's chance of a false alarm. */
  comparisons: number;
  /** The test must answer once it has this many pairs. */
  maxPairs: number;
}

export interface Change {
  percent: number;
  intervalPercent: [low: number, high: number];
}

export interface Decision {
  verdict: Finding;
  change: Change;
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
/** One pair in this many is trimmed at each end. */
const TRIM_EVERY = 6;

/**
 * Judges the pairs so far, each the logarithm of the candidate's time over the baseline's. Returns undefined to ask for one more pair, unless
 * this is the `last` look.
 */
export function decide(logRatios: readonly number[], plan: TestPlan, last = false): Decision | undefined {
  const pairs = logRatios.length;
  if (pairs < MIN_PAIRS) return undefined;
  const final = last || pairs >= plan.maxPairs;
  const slower = Math.log1p(plan.tolerancePercent / 100);
  // No time can fall by 100%, so a tolerance that large leaves no improvement.
  const faster = Math.log1p(-Math.min(1, plan.tolerancePercent / 100));

  const { estimate, margin } = trimmedMean(logRatios, SPREAD_FLOOR * Math.min(slower, Math.log1p(0.05)));
  const toPercent = (logRatio: number) => 100 * Math.expm1(logRatio);
  const change: Change = {
    percent: toPercent(estimate),
    intervalPercent: [toPercent(estimate - margin(0.025)), toPercent(estimate + margin(0.025))],
  };

  const excess = Math.max(estimate - slower, faster - estimate);
  const isReal =
    pairs >= pairsToConfirm(plan) && Math.abs(estimate) > margin(riskPerBenchmark(plan) / INDEPENDENT_LOOKS);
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

/**
 * Where a process settles at one of two speeds, a pair is slow-against-fast at most one time in four, and such pairs
 * agree closely with each other. A change counts only after more pairs than could all fall that way by chance.
 */
export function pairsToConfirm(plan: TestPlan): number {
  return Math.ceil(Math.log(riskPerBenchmark(plan)) / Math.log(1 / 4));
}

/** The trimmed mean with its winsorized standard error (Tukey and McLaughlin), which one wild pair cannot inflate. */
export function trimmedMean(values: readonly number[], spreadFloor: number) {
  const trimmed = Math.floor(values.length / TRIM_EVERY);
  const kept = values.length - 2 * trimmed;
  const winsorized = winsorize(values, trimmed);
  const spread = Math.max(spreadFloor, sampleStandardDeviation(winsorized));
  const error = spread * Math.sqrt((values.length - 1) / (kept * (kept - 1)));
  return {
    estimate: mean(winsorized.slice(trimmed, trimmed + kept)),
    margin: (risk: number) => error * criticalValue(risk, kept - 1),
  };
}
