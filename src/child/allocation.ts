import type * as V8 from 'node:v8';
import type { Allocation } from '../model/measurement.js';
import type { Benchmark } from './benchmark.js';
import { nowNs } from './clock.js';
import { type Inspection, inspectHeap } from './heap.js';
import { type Loop, maskFor } from './loop.js';

const SPAN_NS = 15e6;
/** One reading can hold a one-off, such as a list that doubles. It takes several for the median to pass over that. */
const FEWEST_READINGS = 5;
/** Where this much of what is allocated reaches the old generation, it takes longer to meet a collection of that. */
const AGING_SHARE = 0.25;
const AGING_MIN_BYTES = 256 * 1024;
const AGING_SPAN_NS = 250e6;
/** Kept bytes are a leak above this share of what is allocated. */
const LEAK_SHARE = 0.4;
/** V8's own structures come and go by this much. */
const CHURN_BYTES = 32 * 1024;
/** The leak check makes calls that allocate this much, so that a leak stands out from the churn, unless it takes longer. */
const LEAK_CHECK_BYTES = 4 * CHURN_BYTES;
const LEAK_CHECK_NS = 30e6;
/** Further checks repeat the calls, which for a slow body would cost too much. */
const AFFORDABLE_NS = 250e6;

let heap: Inspection;

interface Reading {
  bytes: number;
  gcNs: number;
  spanNs: number;
}

const sumOf = (readings: Reading[], field: keyof Reading) => readings.reduce((sum, one) => sum + one[field], 0);

/** Makes untimed calls, `calls` at a time, and reads what they allocate. */
export async function measureAllocation(benchmark: Benchmark, calls: number): Promise<Allocation> {
  heap ??= inspectHeap();
  // Or the first collection would be charged for what loading and setting up have left alive.
  heap.emptyYoung();
  // The first looks compile code.
  for (let look = 0; look < 3; look++) await watch(() => undefined, [], 0);
  const heldBefore = heldBytes();
  const readings = await readFor(SPAN_NS, benchmark, calls);
  // The lower median: V8 allocates for itself now and then, and takes old-generation memory in blocks.
  const bytes = readings.map((reading) => reading.bytes).sort((a, b) => a - b)[(readings.length - 1) >> 1] ?? 0;
  const bytesPerCall = Math.max(0, Math.round(bytes / calls));
  const spanNs = sumOf(readings, 'spanNs');
  if (bytesPerCall === 0 || spanNs >= AFFORDABLE_NS) return { bytesPerCall, gcPercent: gcPercentOf(readings), spanNs };

  const allocatedBytes = sumOf(readings, 'bytes');
  const { owedNs, held } = await closeCycle(benchmark, calls, allocatedBytes);
  const gcPercent = gcPercentOf(readings, owedNs);
  const keptBytesPerCall = await leakOf(benchmark, bytesPerCall, calls * readings.length);
  // A fall means that the old generation was collected.
  const ages = Math.abs(held - heldBefore) > Math.max(AGING_MIN_BYTES, AGING_SHARE * allocatedBytes);
  if (!ages || keptBytesPerCall) return { bytesPerCall, keptBytesPerCall, gcPercent, spanNs };

  const longer = await readFor(AGING_SPAN_NS, benchmark, calls);
  const longerBytes = sumOf(longer, 'bytes');
  return {
    bytesPerCall: Math.round(longerBytes / (calls * longer.length)),
    gcPercent: gcPercentOf(longer, (await closeCycle(benchmark, calls, longerBytes)).owedNs),
    ages,
    spanNs,
  };
}

async function readFor(spanNs: number, benchmark: Benchmark, calls: number): Promise<Reading[]> {
  const readings: Reading[] = [];
  // A busy machine can use up the span in one reading, so only the body's own cost may lower the count.
  const fewest = Math.min(FEWEST_READINGS, Math.floor(spanNs / (calls * benchmark.bestCallNs)));
  const startNs = nowNs();
  do {
    const total = { bytes: 0, gcNs: 0, spanNs: 0 };
    await benchmark.inBatches(calls, async (loop, inputs, count) => {
      // Looking at the heap allocates too, by an amount that changes as V8 compiles the code that looks.
      const before = await watch(loop, inputs, 0);
      const reading = await watch(loop, inputs, count);
      const after = await watch(loop, inputs, 0);
      total.bytes += reading.bytes - Math.min(before.bytes, after.bytes);
      total.gcNs += reading.gcNs;
      total.spanNs += reading.spanNs;
    });
    readings.push(total);
  } while (readings.length < fewest || nowNs() - startNs < spanNs);
  return readings;
}

function gcPercentOf(readings: Reading[], owedNs = 0): number {
  return Math.min(100, (100 * (sumOf(readings, 'gcNs') + owedNs)) / (sumOf(readings, 'spanNs') + owedNs));
}

/**
 * The calls are over before the young generation has filled again, and often before it has filled once. They still owe
 * the next collection the time for what they left alive, and their share of what any collection costs. `held` is the
 * size of the heap after that collection, without the last result.
 */
async function closeCycle(benchmark: Benchmark, calls: number, allocatedBytes: number) {
  const { usedBytes, capacityBytes } = heap.young();
  const { spentNs, survivedBytes } = heap.emptyYoung();
  const held = heldBytes();
  // What is alive after a few calls too, such as the last result, does not pile up.
  await benchmark.slice(calls);
  const alwaysAliveBytes = heap.emptyYoung().survivedBytes;
  const piledUp = Math.max(0, 1 - (alwaysAliveBytes + CHURN_BYTES) / survivedBytes);
  const filled = Math.min(allocatedBytes, usedBytes) / capacityBytes;
  // Emptying takes two collections.
  return { owedNs: spentNs * (piledUp + ((1 - piledUp) * filled) / 2), held: held - alwaysAliveBytes };
}

/** What was allocated is what the heap has grown by, plus what each collection on the way freed. */
async function watch(loop: Loop, inputs: unknown[], calls: number): Promise<Reading> {
  const profiler = new heap.v8.GCProfiler();
  profiler.start();
  const startNs = nowNs();
  const before = heldBytes();
  const pending = loop(inputs, maskFor(inputs), 0, calls);
  if (pending) await pending;
  const after = heldBytes();
  const reading = { bytes: after - before, gcNs: 0, spanNs: nowNs() - startNs };
  const held = ({ heapStatistics }: V8.GCProfilerResult['statistics'][number]['beforeGC']) =>
    heapStatistics.usedHeapSize + heapStatistics.externalMemory;
  for (const { beforeGC, afterGC, cost } of profiler.stop().statistics) {
    reading.bytes += held(beforeGC) - held(afterGC);
    reading.gcNs += cost * 1000;
  }
  return reading;
}

function heldBytes(): number {
  const statistics = heap.v8.getHeapStatistics();
  return statistics.used_heap_size + statistics.external_memory;
}

/** The bytes that each call keeps, if they amount to a leak. */
async function leakOf(benchmark: Benchmark, bytesPerCall: number, fewestCalls: number): Promise<number | undefined> {
  const wantedCalls = Math.min(LEAK_CHECK_BYTES / bytesPerCall, LEAK_CHECK_NS / benchmark.bestCallNs);
  const calls = Math.max(fewestCalls, Math.floor(wantedCalls));
  // Full collections are slow, so first see whether the heap holds enough for the calls so far to have leaked.
  if (bytesPerCall * calls < CHURN_BYTES || heldBytes() < LEAK_SHARE * bytesPerCall * benchmark.callsMade)
    return undefined;

  const heldAfterCollecting = () => {
    heap.collectAll();
    return heldBytes();
  };
  const before = heldAfterCollecting();
  await benchmark.slice(calls);
  const kept = (heldAfterCollecting() - before) / calls;
  return kept > LEAK_SHARE * bytesPerCall && kept * calls > CHURN_BYTES ? Math.round(kept) : undefined;
}
