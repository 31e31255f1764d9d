import { createRequire } from 'node:module';
import type * as V8 from 'node:v8';
import type { Benchmark } from './benchmark.js';
import { nowNs } from './clock.js';
import { type Loop, maskFor } from './loop.js';
import type { Allocation } from './protocol.js';

const SPAN_NS = 15e6;
/** Kept bytes are a leak above this share of what is allocated, and above the churn of V8's own structures. */
const LEAK_SHARE = 0.4;
const LEAK_MIN_BYTES = 32 * 1024;
/** The check repeats the calls, which for a slow body would cost too much. */
const LEAK_CHECK_MAX_NS = 250e6;

// Loaded on use: only one process of a benchmark gets this far.
const builtin = createRequire(process.execPath);
let v8: typeof V8;

interface Reading {
  bytes: number;
  gcNs: number;
  spanNs: number;
}

/** Makes untimed calls, `calls` at a time, and reads what they allocate. */
export async function measureAllocation(benchmark: Benchmark, calls: number): Promise<Allocation> {
  v8 = builtin('node:v8');
  // Looking at the heap allocates too. The first looks also compile code.
  let overheadBytes = Number.POSITIVE_INFINITY;
  for (let look = 0; look < 3; look++)
    overheadBytes = Math.min(overheadBytes, (await watch(() => undefined, [], 0)).bytes);

  const readings: Reading[] = [];
  const startNs = nowNs();
  do {
    const total = { bytes: 0, gcNs: 0, spanNs: 0 };
    await benchmark.inBatches(calls, async (loop, inputs, count) => {
      const { bytes, gcNs, spanNs } = await watch(loop, inputs, count);
      total.bytes += bytes - overheadBytes;
      total.gcNs += gcNs;
      total.spanNs += spanNs;
    });
    readings.push(total);
  } while (nowNs() - startNs < SPAN_NS);

  const sum = (field: keyof Reading) => readings.reduce((total, reading) => total + reading[field], 0);
  // The lower median: V8 allocates for itself now and then, and takes old-generation memory in blocks.
  const bytes = readings.map((reading) => reading.bytes).sort((a, b) => a - b)[(readings.length - 1) >> 1] ?? 0;
  const bytesPerCall = Math.max(0, Math.round(bytes / calls));
  const affordable = sum('spanNs') < LEAK_CHECK_MAX_NS;
  return {
    bytesPerCall,
    keptBytesPerCall: affordable ? await keptBytesPerCall(benchmark, bytesPerCall, calls * readings.length) : undefined,
    gcPercent: Math.min(100, (100 * sum('gcNs')) / sum('spanNs')),
    spanNs: sum('spanNs'),
  };
}

/** What was allocated is what the heap has grown by, plus what each collection on the way freed. */
async function watch(loop: Loop, inputs: unknown[], calls: number): Promise<Reading> {
  const profiler = new v8.GCProfiler();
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
  const statistics = v8.getHeapStatistics();
  return statistics.used_heap_size + statistics.external_memory;
}

async function keptBytesPerCall(
  benchmark: Benchmark,
  bytesPerCall: number,
  calls: number,
): Promise<number | undefined> {
  // Full collections are slow, so first see whether the heap holds enough for the calls so far to have leaked.
  if (bytesPerCall * calls < LEAK_MIN_BYTES || heldBytes() < LEAK_SHARE * bytesPerCall * benchmark.callsMade)
    return undefined;

  v8.setFlagsFromString('--expose-gc');
  const collect: () => void = builtin('node:vm').runInNewContext('gc');
  const heldAfterCollecting = () => {
    collect();
    return heldBytes();
  };
  const before = heldAfterCollecting();
  await benchmark.slice(calls);
  const kept = (heldAfterCollecting() - before) / calls;
  return kept > LEAK_SHARE * bytesPerCall && kept * calls > LEAK_MIN_BYTES ? Math.round(kept) : undefined;
}
