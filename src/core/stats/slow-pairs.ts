// A slowdown that only some processes have shows as a few pairs far above the rest. A trimmed mean drops those, and a
// test of the mean takes them for noise. Each pair is the logarithm of the candidate's time over the baseline's.

import { mean, median, medianAbsoluteDeviation, sum } from 'simple-statistics';
import { DEVIATION_IN_MADS } from './estimates.js';

export interface SlowPairs {
  count: number;
  /** How much slower the candidate was in them than the baseline, or than its own usual time where that is lower. */
  percent: number;
  /** The pairs that are far off the other way. */
  opposite: number;
  /** They are more than a busy machine and the opposite pairs explain. */
  areTooMany: boolean;
}

/** A pair is far off beyond this change, this many tolerances, and this many standard deviations of the other pairs. */
const FAR = { percent: 12, tolerances: 2, deviations: 3 };
/** A busy machine can make one pair in this many slow. */
const SLOW_BY_CHANCE_EVERY = 12;
/** The sign test is most powerful where this share of the far pairs are slow ones. */
const SLOW_SHARE = 0.95;

/** The pairs in which the candidate was far slower than in the rest, if there are any. */
export function slowPairsOf(logRatios: readonly number[], tolerancePercent: number): SlowPairs | undefined {
  const usual = Math.min(0, median([...logRatios]));
  const spread = DEVIATION_IN_MADS * medianAbsoluteDeviation([...logRatios]);
  const limit = Math.max(farOf(tolerancePercent), FAR.deviations * spread);
  const distances = logRatios.map((logRatio) => logRatio - usual);
  const slow = distances.filter((distance) => distance > limit);
  const fast = distances.filter((distance) => distance < -limit);
  if (slow.length === 0) return undefined;
  // A fast pair makes up for a slow one only as far as it is as large.
  const unmatched = slow.length + sum(fast) / mean(slow);
  return {
    count: slow.length,
    percent: 100 * Math.expm1(mean(slow)),
    opposite: fast.length,
    areTooMany: unmatched > logRatios.length / SLOW_BY_CHANCE_EVERY,
  };
}

/**
 * A sequential sign test on the pairs that are far from no change: the logarithm of its likelihood ratio. Where the sides
 * are the same code, such a pair falls either way alike, whatever speeds their processes have. The ratio then ever
 * reaches 1 / risk with no more than that risk, however often it is looked at (Ville's inequality).
 */
export function signEvidence(logRatios: readonly number[], tolerancePercent: number): number {
  const far = logRatios.filter((logRatio) => Math.abs(logRatio) > farOf(tolerancePercent));
  return sum(far.map((logRatio) => Math.log(2 * (logRatio > 0 ? SLOW_SHARE : 1 - SLOW_SHARE))));
}

function farOf(tolerancePercent: number): number {
  return Math.log1p(Math.max(FAR.percent, FAR.tolerances * tolerancePercent) / 100);
}
