import type { Allocation } from '../core/measurement.js';
import type { Benchmark } from './benchmark.js';
import { closeWindow, type EarlyMarks, keptBytesPerCallOf } from './growth.js';
import { BLOCK_BYTES, CHURN_BYTES, type Inspection, type Reading, readFor, sumOf, watch } from './heap.js';

const SPAN_NS = 15e6;
/** Where this much of what is allocated reaches the old generation, it takes longer to meet a collection of that. */
const AGING_SHARE = 0.25;
const AGING_MIN_BYTES = 256 * 1024;
const AGING_SPAN_NS = 250e6;
/** Further checks repeat the calls, which for a slow body would cost too much. */
const AFFORDABLE_NS = 250e6;
/** Kept bytes are a leak above this share of what is allocated. */
const LEAK_SHARE = 0.4;

/** Makes untimed calls, `calls` at a time, and reads what they allocate and keep. `warm` is from before the timed slices. */
export async function measureAllocation(
  heap: Inspection | undefined,
  benchmark: Benchmark,
  calls: number,
  warm?: EarlyMarks,
): Promise<Allocation> {
  if (!heap) return { isUnknown: true, bytesPerCall: 0, gcPercent: 0, spanNs: (await benchmark.slice(calls)).spanNs };
  const window = warm && closeWindow(heap, benchmark, warm);
  // Or the first collection would be charged for what loading and setting up have left alive.
  if (!window) heap.emptyYoung();
  // The first looks compile code.
  for (let look = 0; look < 3; look++) await watch(heap, () => undefined, [], 0);
  const heldBefore = heap.heldBytes();
  const first = await readFor(heap, SPAN_NS, benchmark, calls);
  const spanNs = sumOf(first, 'spanNs');
  // The body's own cost, since a busy machine can stretch any span.
  const isAffordable = Math.min(spanNs, calls * first.length * benchmark.bestCallNs) < AFFORDABLE_NS;
  const more = isAffordable && mayHideBlocks(first) ? await readFor(heap, AGING_SPAN_NS, benchmark, calls) : [];
  const readings = [...first, ...more];
  const bytesPerCall = Math.max(0, Math.round(usualBytes(first, more) / calls));
  const findGrowth = async (): Promise<Allocation['growth']> => {
    const keptBytesPerCall =
      window && isAffordable && (await keptBytesPerCallOf(heap, benchmark, window, bytesPerCall));
    if (!keptBytesPerCall) return undefined;
    return { keptBytesPerCall, isLeak: bytesPerCall > 0 && keptBytesPerCall > LEAK_SHARE * bytesPerCall };
  };
  if (bytesPerCall === 0 || !isAffordable)
    return { bytesPerCall, growth: await findGrowth(), gcPercent: gcPercentOf(readings), spanNs };

  const allocatedBytes = sumOf(readings, 'bytes');
  const { owedNs, held } = await closeCycle(heap, benchmark, calls, allocatedBytes);
  const gcPercent = gcPercentOf(readings, owedNs);
  const growth = await findGrowth();
  // A fall means that the old generation was collected.
  const ages = Math.abs(held - heldBefore) > Math.max(AGING_MIN_BYTES, AGING_SHARE * allocatedBytes);
  if (!ages || growth?.isLeak) return { bytesPerCall, growth, gcPercent, spanNs };

  const longer = await readFor(heap, AGING_SPAN_NS, benchmark, calls);
  const longerBytes = sumOf(longer, 'bytes');
  return {
    bytesPerCall: Math.round(longerBytes / (calls * longer.length)),
    gcPercent: gcPercentOf(longer, (await closeCycle(heap, benchmark, calls, longerBytes)).owedNs),
    growth,
    ages,
    spanNs,
  };
}

function gcPercentOf(readings: Reading[], owedNs = 0): number {
  return Math.min(100, (100 * (sumOf(readings, 'gcNs') + owedNs)) / (sumOf(readings, 'spanNs') + owedNs));
}

/**
 * The calls are over before the young generation has filled again, and often before it has filled once. They still owe
 * the next collection the time for what they left alive, and their share of what any collection costs. `held` is the
 * size of the heap after that collection, without the last result.
 */
async function closeCycle(heap: Inspection, benchmark: Benchmark, calls: number, allocatedBytes: number) {
  const { usedBytes, capacityBytes } = heap.young();
  const { spentNs, survivedBytes } = heap.emptyYoung();
  const held = heap.heldBytes();
  // What is alive after a few calls too, such as the last result, does not pile up.
  await benchmark.slice(calls);
  const alwaysAliveBytes = heap.emptyYoung().survivedBytes;
  const piledUp = Math.max(0, 1 - (alwaysAliveBytes + CHURN_BYTES) / survivedBytes);
  const filled = Math.min(allocatedBytes, usedBytes) / capacityBytes;
  // Emptying takes two collections.
  return { owedNs: spentNs * (piledUp + ((1 - piledUp) * filled) / 2), held: held - alwaysAliveBytes };
}

/** A reading of this many blocks is about right. */
const AMPLE_BLOCKS = 4;
/** Blocks are the body's own once this many readings have taken one. */
const RECURRING = 3;
const NOTABLE_SHARE = 0.1;

/** Whether the usual reading leaves out so much that it takes more readings to tell whose that is. */
export function mayHideBlocks(readings: Reading[]): boolean {
  const usual = lowerMedian(readings);
  const allBytes = sumOf(readings, 'bytes');
  const passedOver = allBytes - usual * readings.length;
  return usual < AMPLE_BLOCKS * BLOCK_BYTES && passedOver >= Math.max(CHURN_BYTES, NOTABLE_SHARE * allBytes);
}

/** What one reading usually allocates. `more` are those that `mayHideBlocks` called for. */
export function usualBytes(first: Reading[], more: Reading[]): number {
  const usual = lowerMedian(more);
  const blocks = more.filter(({ bytes }) => Math.abs(bytes - usual) > BLOCK_BYTES / 2);
  return blocks.length >= RECURRING ? sumOf(more, 'bytes') / more.length : lowerMedian([...first, ...more]);
}

/** V8 allocates for itself now and then, and a median passes over that. */
function lowerMedian(readings: Reading[]): number {
  return readings.map(({ bytes }) => bytes).sort((a, b) => a - b)[(readings.length - 1) >> 1] ?? 0;
}
