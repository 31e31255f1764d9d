import { median, sum } from 'simple-statistics';
import type { Slice } from '../child/protocol.js';
import { perCallNs, relativeError, stallShare, type Timing, totalCalls, undisturbed } from '../stats/slices.js';
import { busyNs } from './pace.js';

const SHORTEST_NS = 30e6;
const FEWEST_SLICES = 3;
/** Past this, a window needs no second slice. */
const AMPLE_NS = 200e6;
const ERROR_GOAL = 0.015;
/** How long a window may grow to meet the goal: an ordinary one, and one with stalls in it. */
const LONGEST_NS = 100e6;
const LONGEST_STALLED_NS = 400e6;
const STALLED_SHARE = 0.15;
/** A cost that comes once in 500 calls is looked for, where that takes no longer than the cap. */
const WATCH_CALLS = 510;
const WATCH_CAP_NS = 700e6;
const LATE_SPEED_UP = 1.5;

/** The calls that a benchmark's first window must hold, so that a rare stall shows itself. */
export function callsToWatch(warmUp: readonly Slice[]): number {
  const callNs = median(warmUp.slice(-5).map((slice) => busyNs(slice) / slice.calls));
  return callNs * WATCH_CALLS <= WATCH_CAP_NS ? WATCH_CALLS : 0;
}

export function hasStalls(sides: readonly (readonly Timing[])[]): boolean {
  return sides.some((timings) => stallShare(timings) > STALLED_SHARE);
}

/** Whether a window, the timed slices of one process or one pair, is long enough. */
export function isEnough(sides: readonly (readonly Slice[])[], minCalls: number): boolean {
  const spanNs = Math.max(...sides.map((slices) => sum(slices.map(busyNs))));
  if (spanNs < SHORTEST_NS || sides.some((slices) => totalCalls(slices) < minCalls && spanNs < 2 * WATCH_CAP_NS))
    return false;
  if ((sides[0]?.length ?? 0) < FEWEST_SLICES) return spanNs >= AMPLE_NS;
  const timings = sides.map(undisturbed);
  return relativeError(timings) <= ERROR_GOAL || spanNs >= (hasStalls(timings) ? LONGEST_STALLED_NS : LONGEST_NS);
}

/** Whether a window ends far faster than it began: what looked settled was a plateau on the way. */
export function spedUp(timings: readonly Timing[]): boolean {
  const third = Math.floor(timings.length / 3);
  const typicalNs = (part: Timing[]) => median(part.map(perCallNs));
  return (
    third >= FEWEST_SLICES && typicalNs(timings.slice(0, third)) > LATE_SPEED_UP * typicalNs(timings.slice(-third))
  );
}
