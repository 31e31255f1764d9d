import { mean, median, standardDeviation, sum } from 'simple-statistics';
import type { Slice } from '../measurement.js';
import { clamp } from './estimates.js';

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

export interface Stall {
  /** The calls made up to the middle of its slice. */
  atCall: number;
  excessNs: number;
}

const SHORTEST_STALL_NS = 2e6;
/** A stall makes its slice this many times as long, and is no smaller than the longest over this. */
const STALL_RATIO = 3;
/** In a cycle, no stretch without a stall is longer than this many periods. */
const LONGEST_GAP = 1.25;

/** How far each slice lies above the typical time of its calls. It has `stalled` if it took `ratio` times that. */
export function excessesOf(timings: readonly Timing[], ratio: number): (Stall & { stalled: boolean })[] {
  const typicalNs = median(timings.map(perCallNs));
  let callsSoFar = 0;
  return timings.map(({ calls, elapsedNs }) => {
    callsSoFar += calls;
    const excessNs = elapsedNs - typicalNs * calls;
    const stalled = excessNs > SHORTEST_STALL_NS && elapsedNs > ratio * typicalNs * calls;
    return { atCall: callsSoFar - calls / 2, excessNs, stalled };
  });
}

/** The longest kind of stall in the slices of one process. */
export function stallsOf(timings: readonly Timing[]): Stall[] {
  const stalls = excessesOf(timings, STALL_RATIO).filter(({ stalled }) => stalled);
  const longestNs = Math.max(...stalls.map(({ excessNs }) => excessNs));
  return stalls.filter(({ excessNs }) => STALL_RATIO * excessNs >= longestNs);
}

/**
 * The time per call in the long run. Slices that span two and a half cycles hold two stalls or three, by chance, so
 * stalls that come at a steady period are counted by that period.
 */
export function longRunPerCallNs(timings: readonly Timing[]): number {
  const meanNs = meanPerCallNs(timings);
  const stalls = stallsOf(timings);
  if (stalls.length < 2) return meanNs;
  const calls = totalCalls(timings);
  const marks = [0, ...stalls.map(({ atCall }) => atCall), calls];
  const gaps = marks.slice(1).map((mark, index) => mark - (marks[index] as number));
  const period = sum(gaps.slice(1, -1)) / (stalls.length - 1);
  if (Math.max(...gaps) > LONGEST_GAP * period) return meanNs;
  const stalledNs = sum(stalls.map(({ excessNs }) => excessNs));
  return meanNs - stalledNs / calls + stalledNs / stalls.length / period;
}
