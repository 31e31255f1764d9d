import { createRequire } from 'node:module';
import type * as V8 from 'node:v8';
import type { Benchmark } from './benchmark.js';
import { nowNs } from './clock.js';
import { type Loop, maskFor } from './loop.js';
import { emptyQueues } from './queues.js';

/** Under a page of memory, so that the gap which V8 leaves at the end of each of its blocks holds no whole page. */
const CHUNK_ELEMENTS = 440;
const BYTES_PER_ELEMENT = 8;
/** V8's own structures come and go by this much. */
export const CHURN_BYTES = 32 * 1024;
/** V8 makes objects that it expects to survive in the old generation, and Node 20 counts that only a block at a time. */
export const BLOCK_BYTES = 256 * 1024;

const garbage: unknown[] = [null];

/**
 * Allocates `bytes` of garbage. The first write to a page is a page fault, which on a virtual machine costs about
 * 10 µs: until the young generation has been written through once, allocating code runs up to 15 times slower.
 */
export function touchHeap(bytes: number): void {
  for (let done = 0; done < bytes; done += CHUNK_ELEMENTS * BYTES_PER_ELEMENT) garbage[0] = new Array(CHUNK_ELEMENTS);
  garbage[0] = null;
}

/** How the runtimes that have V8 differ. */
export interface HeapOptions {
  /** The unit in which `GCProfiler` gives the cost of a collection. */
  nsPerGcCost: number;
  /** The global name of V8's `gc`, where the process was started with one. */
  collector?: string;
}

export type Inspection = ReturnType<typeof inspectHeap>;

/** A view of the heap and a handle on its collector. They are loaded on use: most processes need neither. */
export function inspectHeap({ nsPerGcCost, collector }: HeapOptions) {
  const builtin = createRequire(process.execPath);
  const v8: typeof V8 = builtin('node:v8');
  v8.setFlagsFromString('--expose-gc');
  const collect: (options?: { type: 'minor' }) => void = collector
    ? Reflect.get(globalThis, collector)
    : builtin('node:vm').runInNewContext('gc');
  const young = () => {
    const space = v8.getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const usedBytes = space?.space_used_size ?? 0;
    return { usedBytes, capacityBytes: Math.max(1, usedBytes + (space?.space_available_size ?? 0)) };
  };
  return {
    v8,
    nsPerGcCost,
    young,
    /** The young generation and machine code each have a second space, for large objects. */
    bytesInSpaces: (prefix: 'new_' | 'code_' | 'large_' | 'new_large_') =>
      v8
        .getHeapSpaceStatistics()
        .filter(({ space_name }) => space_name.startsWith(prefix))
        .reduce((bytes, space) => bytes + space.space_used_size, 0),
    heldBytes(): number {
      const statistics = v8.getHeapStatistics();
      return statistics.used_heap_size + statistics.external_memory;
    },
    collectAll: () => collect(),
    scavenge: () => collect({ type: 'minor' }),
    /** An object leaves the young generation at its second collection. */
    emptyYoung(): { spentNs: number; survivedBytes: number } {
      const startNs = nowNs();
      collect({ type: 'minor' });
      const survivedBytes = young().usedBytes;
      collect({ type: 'minor' });
      return { spentNs: nowNs() - startNs, survivedBytes };
    },
  };
}

/** One reading can hold a one-off, such as a list that doubles. It takes several for the median to pass over that. */
const FEWEST_READINGS = 5;

export interface Reading {
  bytes: number;
  gcNs: number;
  spanNs: number;
}

export const sumOf = (readings: Reading[], field: keyof Reading) =>
  readings.reduce((sum, reading) => sum + reading[field], 0);

/** Reads what `calls` calls allocate, again and again for `spanNs`. */
export async function readFor(
  heap: Inspection,
  spanNs: number,
  benchmark: Benchmark,
  calls: number,
): Promise<Reading[]> {
  const readings: Reading[] = [];
  // A busy machine can use up the span in one reading, so only the body's own cost may lower the count.
  const fewest = Math.min(FEWEST_READINGS, Math.floor(spanNs / (calls * benchmark.bestCallNs)));
  const startNs = nowNs();
  do {
    const total = { bytes: 0, gcNs: 0, spanNs: 0 };
    await benchmark.inBatches(calls, async (loop, inputs, count) => {
      // Looking at the heap allocates too, by an amount that changes as V8 compiles the code that looks.
      const before = await watch(heap, loop, inputs, 0);
      const reading = await watch(heap, loop, inputs, count);
      const after = await watch(heap, loop, inputs, 0);
      total.bytes += reading.bytes - Math.min(before.bytes, after.bytes);
      total.gcNs += reading.gcNs;
      total.spanNs += reading.spanNs;
      // Work that stayed in a queue would keep its objects alive.
      await emptyQueues();
    });
    readings.push(total);
  } while (readings.length < fewest || nowNs() - startNs < spanNs);
  return readings;
}

/** What was allocated is what the heap has grown by, plus what each collection on the way freed. */
export async function watch(heap: Inspection, loop: Loop, inputs: unknown[], calls: number): Promise<Reading> {
  const profiler = new heap.v8.GCProfiler();
  profiler.start();
  const startNs = nowNs();
  const before = heap.heldBytes();
  const pending = loop(inputs, maskFor(inputs), 0, calls);
  if (pending) await pending;
  const after = heap.heldBytes();
  const reading = { bytes: after - before, gcNs: 0, spanNs: nowNs() - startNs };
  const held = ({ heapStatistics }: V8.GCProfilerResult['statistics'][number]['beforeGC']) =>
    heapStatistics.usedHeapSize + heapStatistics.externalMemory;
  for (const { beforeGC, afterGC, cost } of profiler.stop().statistics) {
    reading.bytes += held(beforeGC) - held(afterGC);
    reading.gcNs += cost * heap.nsPerGcCost;
  }
  return reading;
}
