import { median, sum } from 'simple-statistics';
import type { Slice } from '../core/measurement.js';
import { meanCalibrationNs, mostSlowdown } from '../core/stats/throttling.js';

/** Short enough that both sides of a pair meet the same machine, long enough to dwarf the cost of taking turns. */
const SLICE_NS = 1e6;
const MOST_GROWTH = 4;
const SLICES_CONSIDERED = 5;
/** For a body that is told its count, where each step costs a whole set-up. */
const MOST_SIZED_GROWTH = 16;
const MOST_ADDED_NS = 10e6;
const MOST_GROWING_SLICES = 20;
const MOST_CALLS = 2 ** 28;
/** Sides whose speeds are within this factor make the same number of calls. */
const ALIKE_RATIO = 2;

/** The calls that should fill a slice, judging by the latest ones. `fresh` counts, so that wall time stays bounded. */
function callsPerSlice(history: readonly Slice[], sliceNs = SLICE_NS): number {
  const recent = history.slice(-SLICES_CONSIDERED);
  const lastCalls = recent.at(-1)?.calls;
  if (lastCalls === undefined) return 1;
  const [wanted, mostGrowth] =
    recent.at(-1)?.marked === 'sized'
      ? [operationsPerCall(history), MOST_SIZED_GROWTH]
      : [sliceNs / median(recent.map((slice) => busyNs(slice) / slice.calls)), MOST_GROWTH];
  return Math.max(1, Math.min(Math.round(wanted), lastCalls * mostGrowth, MOST_CALLS));
}

/**
 * Where one call is a whole slice, its marked part should fill the slice, however long it takes to set up. Only the
 * wall time that grows with the count is bounded: what the shortest call took would be spent on any count.
 */
function operationsPerCall(history: readonly Slice[]): number {
  const fixedNs = history.reduce((least, slice) => Math.min(least, busyNs(slice)), Number.POSITIVE_INFINITY);
  const markedNs = Math.min(...history.slice(-SLICES_CONSIDERED).map(({ ownNs, calls }) => ownNs / calls));
  const last = history.at(-1) as Slice;
  const addedNs = (busyNs(last) - fixedNs) / last.calls;
  return Math.min(SLICE_NS / markedNs, Math.max(MOST_ADDED_NS, fixedNs) / addedNs);
}

/** Whether a body that is told its count is still far from the count that it should have. */
function isGrowing(history: readonly Slice[]): boolean {
  const last = history.at(-1);
  return last?.marked === 'sized' && history.length < MOST_GROWING_SLICES && callsPerSlice(history) > 2 * last.calls;
}

/** The time that a slice took, with `fresh`, but without what other processes took from it. */
export function busyNs({ spanNs, wallNs, ownNs, lostNs = wallNs - ownNs }: Slice): number {
  return spanNs - lostNs;
}

/**
 * The calls for each side's next slice. Sides of like speed get the same count: their collections, compilations and
 * periodic stalls then fall in the same turns, and cancel.
 */
export function nextCalls(histories: readonly (readonly Slice[])[], sliceNs?: number): number[] {
  const wanted = histories.map((history) => callsPerSlice(history, sliceNs));
  const fewest = Math.min(...wanted);
  return Math.max(...wanted) <= fewest * ALIKE_RATIO ? wanted.map(() => fewest) : wanted;
}

/** A warm-up makes its slices one size longer after each so many, up to the limit. */
const WARM_UP_GROWTH = { slices: 50, mostSize: 8 };

/**
 * How many usual slices the next one of a warm-up should be worth. Thousands of turns would cost more than their calls,
 * and V8 would optimise the worker's own code, which cannot be told from the body's. Single calls stay single.
 */
export function warmUpSize(histories: readonly (readonly Slice[])[]): number {
  if (nextCalls(histories).includes(1)) return 1;
  return Math.min(WARM_UP_GROWTH.mostSize, 1 + Math.floor((histories[0]?.length ?? 0) / WARM_UP_GROWTH.slices));
}

/** The optimiser is done once it has taken no more than this share of the latest part of the warm-up. */
const QUIET_COMPILING_SHARE = 0.04;
const QUIET_PART = 0.25;
const COMPILING_CAP_NS = 6e9;
/** The last two quarters of the time since then are compared, each at least this long. */
const SHORTEST_STRETCH_NS = 5e6;
const LONG_SLICE_NS = 50e6;
/** A call this long, in which little was compiled, needs no other to show that it is warm. */
export const SLOW_CALL_NS = 250e6;
const MOST_SPEED_UP = 1.03;
const MOST_SLOW_DOWN = 1.1;
/** A change this small is the loop's and not the body's. */
const NEGLIGIBLE_NS = 0.1;
const QUIET_FAULTS_PER_MS = 3;
/** What the worker itself allocates around a slice takes up to this many new pages, where the heap was not touched. */
const WORKER_FAULTS = 4;
/** Some bodies map new memory for every call. They settle because, past this point, page faults count as work. */
const FAULTS_CAP_NS = 300e6;
const CHANGING_CAP_NS = 1e9;

/** `compiling` and `changing` are ends too: the warm-up has been given up while that still went on. */
export type WarmUpState = 'warming' | 'settled' | 'compiling' | 'changing';

/** Whether the optimiser has gone quiet, and the slices since show a steady time and a heap that has stopped growing. */
export function warmUpState(history: readonly Slice[]): WarmUpState {
  if (history.length === 0 || isGrowing(history)) return 'warming';
  const totalNs = sum(history.map(busyNs));
  if (isCompiling(history)) return totalNs >= COMPILING_CAP_NS ? 'compiling' : 'warming';

  const quiet = quietEnd(history);
  // Lengths are counted in typical slices, so that one long pause does not make a stretch.
  const sliceNs = median(quiet.slice(-9).map(busyNs));
  if (sliceNs >= SLOW_CALL_NS) return 'settled';
  const fewest = sliceNs >= LONG_SLICE_NS ? 1 : Math.max(2, Math.round(SHORTEST_STRETCH_NS / sliceNs));
  const length = Math.max(fewest, quiet.length >> 2);
  if (quiet.length < 2 * length) return 'warming';

  const later = quiet.slice(-length);
  const faults = sum(later.map(({ pageFaults }) => Math.max(0, pageFaults - WORKER_FAULTS)));
  const faultsPerMs = faults / (sum(later.map(busyNs)) / 1e6);
  const hasGrown = faultsPerMs <= QUIET_FAULTS_PER_MS || totalNs >= FAULTS_CAP_NS;
  if (hasGrown && isSteady(quiet.slice(-2 * length, -length), later)) return 'settled';
  return sum(quiet.map(busyNs)) >= CHANGING_CAP_NS ? 'changing' : 'warming';
}

export function isCompiling(history: readonly Slice[]): boolean {
  return sum(quietEnd(history).map(busyNs)) < QUIET_PART * sum(history.map(busyNs));
}

export function compiledMuch({ compilingNs = 0, spanNs }: Pick<Slice, 'compilingNs' | 'spanNs'>): boolean {
  return compilingNs > QUIET_COMPILING_SHARE * spanNs;
}

/** The longest run of latest slices in which little was compiled. */
function quietEnd(history: readonly Slice[]): readonly Slice[] {
  const total = { compilingNs: 0, spanNs: 0 };
  let start = history.length;
  for (let index = history.length - 1; index >= 0; index--) {
    const { compilingNs = 0, spanNs } = history[index] as Slice;
    total.compilingNs += compilingNs;
    total.spanNs += spanNs;
    if (!compiledMuch(total)) start = index;
  }
  return history.slice(start);
}

/** A change that the machine's own speed explains is none, or no body would settle while that speed drifts. */
function isSteady(earlier: readonly Slice[], later: readonly Slice[]): boolean {
  const isWithin = (slices: readonly Slice[], others: readonly Slice[], ratio: number) =>
    typicalNs(slices) <=
    typicalNs(others) * ratio * mostSlowdown(meanCalibrationNs(slices), meanCalibrationNs(others)) + NEGLIGIBLE_NS;
  return isWithin(earlier, later, MOST_SPEED_UP) && isWithin(later, earlier, MOST_SLOW_DOWN);
}

export function typicalNs(slices: readonly Slice[]): number {
  return median(slices.map(({ ownNs, calls }) => ownNs / calls));
}
