import { median } from 'simple-statistics';
import type { Slice } from '../core/measurement.js';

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
function callsPerSlice(history: readonly Slice[]): number {
  const recent = history.slice(-SLICES_CONSIDERED);
  const lastCalls = recent.at(-1)?.calls;
  if (lastCalls === undefined) return 1;
  const [wanted, mostGrowth] =
    recent.at(-1)?.marked === 'sized'
      ? [operationsPerCall(history), MOST_SIZED_GROWTH]
      : [SLICE_NS / median(recent.map((slice) => busyNs(slice) / slice.calls)), MOST_GROWTH];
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
export function isGrowing(history: readonly Slice[]): boolean {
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
export function nextCalls(histories: readonly (readonly Slice[])[]): number[] {
  const wanted = histories.map(callsPerSlice);
  const fewest = Math.min(...wanted);
  return Math.max(...wanted) <= fewest * ALIKE_RATIO ? wanted.map(() => fewest) : wanted;
}
