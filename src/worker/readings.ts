import type * as V8 from 'node:v8';
import type { Benchmark } from './benchmark.js';
import { nowNs } from './clock.js';
import { OWN_RUNTIME } from './engine.js';
import type { Inspection } from './heap.js';
import { type Loop, maskFor } from './loop.js';

/** One reading can hold a one-off, such as a list that doubles. It takes several for the median to pass over that. */
const FEWEST_READINGS = 5;
/** Node gives the cost of a collection in microseconds, and Deno in nanoseconds. */
const NS_PER_COST = OWN_RUNTIME === 'deno' ? 1 : 1000;

export interface Reading {
  bytes: number;
  gcNs: number;
  spanNs: number;
}

export const sumOf = (readings: Reading[], field: keyof Reading) => readings.reduce((sum, one) => sum + one[field], 0);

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
    reading.gcNs += cost * NS_PER_COST;
  }
  return reading;
}
