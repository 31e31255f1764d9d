import { median, sum } from 'simple-statistics';
import { meanPerCallNs, perCallNs, type Timing, totalCalls } from './slices.js';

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
