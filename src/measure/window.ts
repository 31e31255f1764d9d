import { median, sum } from 'simple-statistics';
import type { Slice } from '../model/measurement.js';
import { excessesOf, stallsOf } from '../stats/cycles.js';
import { perCallNs, relativeError, stallShare, type Timing, totalCalls, undisturbed } from '../stats/slices.js';
import { busyNs } from './pace.js';

const SHORTEST_NS = 30e6;
const FEWEST_SLICES = 3;
/** Past this, a window needs no second slice. */
const AMPLE_NS = 200e6;
/** A pair's ratio repeats to about 1%. One process's time does not, so there is less to gain from a longer window. */
const PAIR_ERROR_GOAL = 0.015;
const SINGLE_ERROR_GOAL = 0.03;
/** How long a window may grow to meet the goal: an ordinary one, and one with stalls in it. */
const LONGEST_NS = 70e6;
const LONGEST_STALLED_NS = 400e6;
const STALLED_SHARE = 0.15;
/** A cost that comes once in 500 calls is looked for, where that takes no longer than the cap. */
const WATCH_CALLS = 510;
const WATCH_CAP_NS = 700e6;
const PAUSE_RATIO = 2;
const LONE_RATIO = 4;
const LATE_SPEED_UP = 2;

/** The calls that a benchmark's first window must hold, so that a rare stall shows itself. */
export function callsToWatch(warmUps: readonly (readonly Slice[])[], asked = 0): number {
  const callsNs = warmUps.map((slices) => median(slices.slice(-5).map((slice) => busyNs(slice) / slice.calls)));
  return Math.max(asked, callsNs.length > 0 && Math.max(...callsNs) * WATCH_CALLS <= WATCH_CAP_NS ? WATCH_CALLS : 0);
}

export function hasStalls(sides: readonly (readonly Timing[])[]): boolean {
  return sides.some((timings) => stallShare(timings) > STALLED_SHARE);
}

export interface Demands {
  /** The fewest calls in a row. */
  minCalls: number;
  /** Stalls are known to come, whether or not one has shown yet. */
  stalls: boolean;
}

/** The slices that make up the window, once there are enough. `earlierCalls` came before it began. */
export function finishedWindow(sides: Slice[][], demands: Demands, earlierCalls: number): Slice[][] | undefined {
  const { minCalls, stalls } = demands;
  const spanNs = Math.max(...sides.map((slices) => sum(slices.map(busyNs))));
  const calls = Math.min(...sides.map(totalCalls));
  if (spanNs < (stalls ? LONGEST_STALLED_NS : SHORTEST_NS) || (calls < minCalls && spanNs < 2 * WATCH_CAP_NS))
    return undefined;
  if ((sides[0]?.length ?? 0) < FEWEST_SLICES) return spanNs >= AMPLE_NS ? sides : undefined;

  // It takes two stalls to tell their period.
  const awaitsSecond = stalls && sides.some((slices) => stallsOf(undisturbed(slices)).length === 1);
  if (awaitsSecond && spanNs < 2 * LONGEST_STALLED_NS) return undefined;

  // A lone pause is either a cost that recurs, or a one-off such as a late compilation. One that recurs does so
  // within as many calls as came before it, so wait that long. If there is no time to, it counts.
  const pause = lonePause(sides);
  let kept = sides;
  if (pause !== undefined) {
    const callsUpTo = Math.min(...sides.map((slices) => totalCalls(slices.slice(0, pause + 1))));
    if (calls - callsUpTo > earlierCalls + callsUpTo) kept = sides.map((slices) => slices.toSpliced(pause, 1));
    else return spanNs >= LONGEST_STALLED_NS ? sides : undefined;
  }

  const timings = kept.map(undisturbed);
  const goal = sides.length > 1 ? PAIR_ERROR_GOAL : SINGLE_ERROR_GOAL;
  const longestNs = hasStalls(timings) ? LONGEST_STALLED_NS : LONGEST_NS;
  return relativeError(timings) <= goal || spanNs >= longestNs ? kept : undefined;
}

/** The round in which some side paused for far longer than in any other. */
function lonePause(sides: Slice[][]): number | undefined {
  for (const timings of sides.map(undisturbed)) {
    const excesses = excessesOf(timings, PAUSE_RATIO);
    const [longest, next] = excesses.toSorted((a, b) => b.excessNs - a.excessNs);
    if (longest?.stalled && longest.excessNs > LONE_RATIO * (next?.excessNs ?? 0)) return excesses.indexOf(longest);
  }
  return undefined;
}

/** Whether a window ends far faster than it began: what looked settled was a plateau on the way. */
export function spedUp(timings: readonly Timing[]): boolean {
  const third = Math.floor(timings.length / 3);
  const typicalNs = (part: Timing[]) => median(part.map(perCallNs));
  return (
    third >= FEWEST_SLICES &&
    typicalNs(timings.slice(0, FEWEST_SLICES)) > LATE_SPEED_UP * typicalNs(timings.slice(-third))
  );
}
