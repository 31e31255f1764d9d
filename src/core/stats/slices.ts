import { mean, median, standardDeviation, sum } from 'simple-statistics';
import type { Slice } from '../measurement.js';
import { clamp } from './winsorize.js';

/** A slice, with the time that its calls would have taken on a machine that ran nothing else. */
export interface Timing {
  calls: number;
  elapsedNs: number;
}

/** A slice that lost no more than this share of its time to other processes counts as undisturbed. */
const UNDISTURBED_LOSS = 0.02;
const FEWEST_TO_BE_TYPICAL = 3;

/**
 * Takes out the time that other processes took, and keeps the stalls that the body caused itself. A slice's true time
 * lies between its own time and its wall time, so it gets the typical time, held within those two.
 */
export function undisturbed(slices: readonly Slice[]): Timing[] {
  const typicalNs = typicalPerCallNs(slices);
  return slices.map(({ calls, ownNs, wallNs }) => ({ calls, elapsedNs: clamp(typicalNs * calls, ownNs, wallNs) }));
}

function typicalPerCallNs(slices: readonly Slice[]): number {
  const clean = slices.filter(({ ownNs, wallNs }) => wallNs - ownNs <= wallNs * UNDISTURBED_LOSS);
  if (clean.length >= Math.min(FEWEST_TO_BE_TYPICAL, slices.length)) {
    return median(clean.map(({ wallNs, calls }) => wallNs / calls));
  }
  // Work takes a steady CPU time. Only a body that watches the clock takes a steadier wall time.
  const wall = slices.map(({ wallNs, calls }) => wallNs / calls);
  const own = slices.map(({ ownNs, calls }) => ownNs / calls);
  const spread = (values: number[]) => standardDeviation(values) / mean(values);
  return slices.length >= FEWEST_TO_BE_TYPICAL && 2 * spread(wall) < spread(own) ? median(wall) : 0;
}

export const totalCalls = (timings: readonly { calls: number }[]) => sum(timings.map(({ calls }) => calls));
export const perCallNs = ({ elapsedNs, calls }: Timing) => elapsedNs / calls;

/** Total time over total calls. Unlike a median, it holds the costs that come only now and then. */
export function meanPerCallNs(timings: readonly Timing[]): number {
  return sum(timings.map(({ elapsedNs }) => elapsedNs)) / totalCalls(timings);
}

/** How much of the total time lies above the typical call: the share of stalls. */
export function stallShare(timings: readonly Timing[]): number {
  return 1 - median(timings.map(perCallNs)) / meanPerCallNs(timings) || 0;
}

/**
 * The standard error, relative to the result, of one side's mean or of the ratio of two sides' means. What slows both
 * sides in the same turn cancels.
 */
export function relativeError([first = [], second]: readonly (readonly Timing[])[]): number {
  const residuals = (timings: readonly Timing[]) => {
    const meanNs = meanPerCallNs(timings);
    const totalNs = meanNs * totalCalls(timings);
    return timings.map(({ calls, elapsedNs }) => (elapsedNs - meanNs * calls) / totalNs || 0);
  };
  const others = second ? residuals(second) : [];
  return Math.sqrt(sum(residuals(first).map((residual, turn) => (residual - (others[turn] ?? 0)) ** 2)));
}
