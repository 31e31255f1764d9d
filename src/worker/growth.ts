// Finds state that the calls keep adding to. That takes full collections and more calls, so cheap readings come first.

import type { Benchmark } from './benchmark.js';
import { BLOCK_BYTES, CHURN_BYTES, type Inspection } from './heap.js';
import { optimiserBarrier } from './optimiser.js';

/** The heap after a collection. */
export interface HeapMark {
  heldBytes: number;
  externalBytes: number;
  codeBytes: number;
  /** Large objects and buffers. */
  largeBytes: number;
  callsMade: number;
}

/** The heap after the first call, and after the warm-up. */
export interface EarlyMarks {
  start: HeapMark;
  before: HeapMark;
}

export interface WindowMarks extends EarlyMarks {
  /** After the timed slices. */
  after: HeapMark;
  /** Of what the timed calls have allocated since their last scavenge, the part that is alive. */
  survivedBytes: number;
}

/** Between full collections V8's own structures change by less than this, plus this share of what a large heap adds. */
const LEAST_GROWTH_BYTES = 16 * 1024;
const LEAST_GROWTH_SHARE = 0.015;
const SMALL_HEAP_BYTES = 8 * 1024 * 1024;
/** Machine code that is compiled late comes with tables of its own. */
const BYTES_PER_CODE_BYTE = 3;
/** The latest results are alive without piling up. */
const LIVE_RESULTS = 2;
/** A `Map` or an array grows only each time that its size has doubled. So the calls are doubled, within these bounds. */
const LONGEST_NS = 700e6;
const MOST_ADDED_BYTES = 64 * 1024 * 1024;
/** For a change that may be only garbage which has reached the old generation, as it is for most real libraries. */
const LONGEST_IN_DOUBT_NS = 100e6;
/** Further calls, as shares of those. They are unequal, so as not to fall in step with a buffer that is emptied at intervals. */
const FURTHER_SHARES = [0.17, 0.11, 0.23];

/** May come before timed slices: any body meets one scavenge. A second would move live objects to the old generation. */
export function markHeap(heap: Inspection, benchmark: Benchmark): HeapMark {
  heap.scavenge();
  return markOf(heap, benchmark);
}

/** To be called after the timed slices. Empties the young generation. */
export function closeWindow(heap: Inspection, benchmark: Benchmark, early: EarlyMarks): WindowMarks {
  heap.scavenge();
  const youngBytes = heap.bytesInSpaces('new_');
  const after = markHeap(heap, benchmark);
  return { ...early, after, survivedBytes: youngBytes - heap.bytesInSpaces('new_') };
}

/** What each further call adds to the heap for good. Undefined where the state is steady. */
export async function keptBytesPerCallOf(
  heap: Inspection,
  benchmark: Benchmark,
  window: WindowMarks,
  bytesPerCall: number,
): Promise<number | undefined> {
  const calls = callsToConfirm(benchmark, window, bytesPerCall);
  if (calls === 0) return undefined;
  const awaitOptimiser = optimiserBarrier();
  const collected = () => {
    // What the optimiser holds while it works would come and go between the readings.
    awaitOptimiser();
    heap.collectAll();
    return markOf(heap, benchmark);
  };
  const first = collected();
  await benchmark.slice(calls);
  const doubled = collected();
  const keptBytes = doubled.heldBytes - first.heldBytes;
  const ownBytes = leastGrowthOf(first) + BYTES_PER_CODE_BYTE * Math.max(0, doubled.codeBytes - first.codeBytes);
  if (keptBytes <= ownBytes) return undefined;

  let latest = doubled;
  for (const share of FURTHER_SHARES) {
    await benchmark.slice(Math.ceil(share * calls));
    const next = collected();
    if (next.heldBytes < latest.heldBytes - leastGrowthOf(latest)) return undefined;
    latest = next;
  }
  return keptBytes / (doubled.callsMade - first.callsMade);
}

/** 0 where the timed slices have left no sign of growth. */
function callsToConfirm(benchmark: Benchmark, window: WindowMarks, bytesPerCall: number): number {
  const { start, before, after, survivedBytes } = window;
  const pilesUp = survivedBytes - LIVE_RESULTS * bytesPerCall > leastGrowthOf(after);
  // A fall means that the old generation was collected, which can hide any growth.
  const changeBytes = Math.abs(after.heldBytes - before.heldBytes);
  const hasChanged = changeBytes > BLOCK_BYTES + 2 * CHURN_BYTES;
  const hasMoreBuffers = after.externalBytes - before.externalBytes > CHURN_BYTES;
  // A table that has doubled late in the warm-up need not double again in the timed slices.
  const hasLargerTable = after.largeBytes - start.largeBytes - LIVE_RESULTS * bytesPerCall > CHURN_BYTES;
  if (!pilesUp && !hasChanged && !hasMoreBuffers && !hasLargerTable) return 0;

  const longestNs = pilesUp || bytesPerCall === 0 ? LONGEST_NS : LONGEST_IN_DOUBT_NS;
  const fittingCalls = (MOST_ADDED_BYTES / Math.max(1, changeBytes)) * (after.callsMade - before.callsMade);
  return Math.ceil(Math.min(benchmark.callsMade, longestNs / benchmark.bestCallNs, fittingCalls));
}

function leastGrowthOf({ heldBytes }: HeapMark): number {
  return LEAST_GROWTH_BYTES + LEAST_GROWTH_SHARE * Math.max(0, heldBytes - SMALL_HEAP_BYTES);
}

export function markOf(heap: Inspection, { callsMade }: Benchmark): HeapMark {
  const externalBytes = heap.v8.getHeapStatistics().external_memory;
  const largeBytes = heap.bytesInSpaces('large_') + heap.bytesInSpaces('new_large_') + externalBytes;
  return { heldBytes: heap.heldBytes(), externalBytes, codeBytes: heap.bytesInSpaces('code_'), largeBytes, callsMade };
}
