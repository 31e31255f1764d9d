import { chunk, median, sum } from 'simple-statistics';
import type { Slice } from '../core/measurement.js';
import {
  excessesOf,
  perCallNs,
  relativeError,
  stallShare,
  stallsOf,
  type Timing,
  totalCalls,
  undisturbed,
} from '../core/stats/slices.js';
import { evenTurns, meanCalibrationNs, metOneMachine, mostSlowdown, unthrottled } from '../core/stats/throttling.js';
import { busyNs, typicalNs } from './pace.js';

const SHORTEST_NS = 30e6;
const SHORTEST_SMOOTH_NS = 12e6;
/** Of the slices that are chosen by the calibration loop. */
const SHORTEST_PART_NS = 8e6;
const FEWEST_SLICES = 3;
/** Past this, a window needs no second slice. */
const AMPLE_NS = 200e6;
/** How long a window may grow to meet the goal: an ordinary one, and one with stalls in it. */
const LONGEST_NS = 70e6;
const LONGEST_STALLED_NS = 400e6;
const STALLED_SHARE = 0.15;
/** A cost that comes once in 500 calls is looked for, where that takes no longer than the cap. */
const WATCH_CALLS = 510;
export const WATCH_CAP_NS = 700e6;
const PAUSE_RATIO = 2;
const LONE_RATIO = 4;
const LATE_SPEED_UP = 2;
const SLOW_PHASE_RATIO = 2.5;
const SLICES_OF_A_PHASE = 5;
/** In a shorter slice, the clock's own cost can pass for a change of speed. */
const SHORTEST_TELLING_NS = 100_000;
const LATE_COMPILING_SHARE = 0.1;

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
  /** In place of the usual least length. */
  shortestNs?: number;
  /** Earlier windows have shown no cost that a short one could miss. */
  isSmooth: boolean;
  /** The machine's best reading of the calibration loop, where the end of throttling is to be waited for. */
  awaitedCalibrationNs?: number;
  /** The standard error that is aimed at, as a share of one side's time or of the ratio of two. */
  errorGoal: number;
}

/** The slices that make up the window, once there are enough. `earlierCalls` came before it began. */
export function finishedWindow(sides: Slice[][], demands: Demands, earlierCalls: number): Slice[][] | undefined {
  const { minCalls, stalls, awaitedCalibrationNs, errorGoal } = demands;
  const spanNs = spanNsOf(sides);
  const calls = Math.min(...sides.map(totalCalls));
  if (spanNs < shortestNsOf(demands) || (calls < minCalls && spanNs < 2 * WATCH_CAP_NS)) return undefined;
  if ((sides[0]?.length ?? 0) < FEWEST_SLICES) return spanNs >= AMPLE_NS ? sides : undefined;

  // It takes two stalls to tell their period. One would be spread over whatever length the window has.
  const awaitsSecond = stalls && sides.some((slices) => stallsOf(undisturbed(slices)).length === 1);
  if (awaitsSecond && spanNs < 2 * LONGEST_STALLED_NS) return undefined;

  // A lone pause is either a cost that recurs, or a one-off such as a late compilation. One that recurs does so
  // within as many calls as came before it, so wait that long. A collection's cycle began before the first call, so
  // wait an ordinary window at least. If there is no time to, it counts.
  const pause = lonePause(sides);
  let kept = sides;
  if (pause !== undefined) {
    const callsUpTo = Math.min(...sides.map((slices) => totalCalls(slices.slice(0, pause + 1))));
    if (calls - callsUpTo > earlierCalls + callsUpTo && spanNs >= LONGEST_NS)
      kept = sides.map((slices) => slices.toSpliced(pause, 1));
    else return spanNs >= LONGEST_STALLED_NS ? sides : undefined;
  }

  if (stalls || !canChooseTurns(kept)) return isPrecise(kept, spanNs, errorGoal) ? kept : undefined;
  const clear = awaitedCalibrationNs ? kept.map((slices) => unthrottled(slices, awaitedCalibrationNs)) : kept;
  if (clear === kept || isEnough(clear)) return steadyPart(clear, spanNs, errorGoal);
  return spanNs >= LONGEST_STALLED_NS ? steadyPart(kept, spanNs, errorGoal) : undefined;
}

function shortestNsOf({ shortestNs, stalls, isSmooth }: Demands): number {
  if (shortestNs !== undefined) return shortestNs;
  if (stalls) return LONGEST_STALLED_NS;
  return isSmooth ? SHORTEST_SMOOTH_NS : SHORTEST_NS;
}

/** The machine changes its speed from one moment to the next, and on each CPU by itself. */
function steadyPart(sides: Slice[][], spanNs: number, errorGoal: number): Slice[][] | undefined {
  const timings = sides.map(undisturbed);
  // Changes that met both sides alike cancel, so there is no need to wait for turns at one speed.
  if (metOneMachine(sides) && !hasStalls(timings) && relativeError(timings) <= errorGoal) return sides;
  const even = evenTurns(sides);
  if (isEnough(even)) return isPrecise(even, spanNs, errorGoal) ? even : undefined;
  return spanNs >= (sides.length > 1 ? LONGEST_STALLED_NS : LONGEST_NS) ? sides : undefined;
}

/** Whether these slices meet the goal, or a window of `spanNs` is as long as it may be. */
function isPrecise(sides: Slice[][], spanNs: number, errorGoal: number): boolean {
  const timings = sides.map(undisturbed);
  return relativeError(timings) <= errorGoal || spanNs >= (hasStalls(timings) ? LONGEST_STALLED_NS : LONGEST_NS);
}

function isEnough(part: Slice[][]): boolean {
  return (part[0]?.length ?? 0) >= FEWEST_SLICES && spanNsOf(part) >= SHORTEST_PART_NS;
}

function spanNsOf(sides: Slice[][]): number {
  return Math.max(...sides.map((slices) => sum(slices.map(busyNs))));
}

/** To leave turns out would change the share of stalls. And a body that sleeps has its own effect on the CPU's speed. */
function canChooseTurns(sides: Slice[][]): boolean {
  return sides.every((slices) => !isConcurrent(slices) && stallsOf(undisturbed(slices)).length === 0);
}

/** Whether the body waits or uses a second thread. The optimiser does both, so its slices count only for lack of others. */
export function isConcurrent(history: Slice[]): boolean {
  const plain = history.filter(({ compilingNs }) => !compilingNs);
  const telling = plain.length > 0 ? plain : history;
  const recent = telling.slice(telling.length >> 1);
  return 2 * recent.filter(({ concurrent }) => concurrent).length >= recent.length;
}

/** The turn in which some side paused for far longer than in any other. */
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
  const medianNs = (part: Timing[]) => median(part.map(perCallNs));
  return (
    third >= FEWEST_SLICES &&
    medianNs(timings.slice(0, FEWEST_SLICES)) > LATE_SPEED_UP * medianNs(timings.slice(-third))
  );
}

/** Whether a window is far slower than the process has been before, by more than the machine's speed explains. */
export function isSlowPhase(window: readonly Slice[], history: Slice[]): boolean {
  const [windowNs, calibrationNs] = [typicalNs(window), meanCalibrationNs(window)];
  return chunk(history, SLICES_OF_A_PHASE)
    .filter((phase) => phase.length === SLICES_OF_A_PHASE && phase.every(({ ownNs }) => ownNs >= SHORTEST_TELLING_NS))
    .some(
      (phase) => windowNs > SLOW_PHASE_RATIO * typicalNs(phase) * mostSlowdown(calibrationNs, meanCalibrationNs(phase)),
    );
}

export function wasBeingOptimised(slices: readonly Slice[]): boolean {
  const totalNs = (field: 'compilingNs' | 'spanNs') => sum(slices.map((slice) => slice[field] ?? 0));
  return totalNs('compilingNs') > LATE_COMPILING_SHARE * totalNs('spanNs');
}
