import type { Allocation } from '../core/measurement.js';
import type { Benchmark } from './benchmark.js';
import { OWN_RUNTIME } from './engine.js';
import { closeCycle, gcPercentOf } from './gc-share.js';
import { type Inspection, inspectHeap } from './heap.js';
import { leakOf } from './leak.js';
import { readFor, sumOf, watch } from './readings.js';
import { mayHideBlocks, usualBytes } from './usual-bytes.js';

const SPAN_NS = 15e6;
/** Where this much of what is allocated reaches the old generation, it takes longer to meet a collection of that. */
const AGING_SHARE = 0.25;
const AGING_MIN_BYTES = 256 * 1024;
const AGING_SPAN_NS = 250e6;
/** Further checks repeat the calls, which for a slow body would cost too much. */
const AFFORDABLE_NS = 250e6;

let heap: Inspection;

/** Makes untimed calls, `calls` at a time, and reads what they allocate. */
export async function measureAllocation(benchmark: Benchmark, calls: number): Promise<Allocation> {
  // JavaScriptCore sizes its heap only when it collects.
  if (OWN_RUNTIME === 'bun')
    return { isUnknown: true, bytesPerCall: 0, gcPercent: 0, spanNs: (await benchmark.slice(calls)).spanNs };
  heap ??= inspectHeap();
  // Or the first collection would be charged for what loading and setting up have left alive.
  heap.emptyYoung();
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
  if (bytesPerCall === 0 || !isAffordable) return { bytesPerCall, gcPercent: gcPercentOf(readings), spanNs };

  const allocatedBytes = sumOf(readings, 'bytes');
  const { owedNs, held } = await closeCycle(heap, benchmark, calls, allocatedBytes);
  const gcPercent = gcPercentOf(readings, owedNs);
  const keptBytesPerCall = await leakOf(heap, benchmark, bytesPerCall, calls * first.length);
  // A fall means that the old generation was collected.
  const ages = Math.abs(held - heldBefore) > Math.max(AGING_MIN_BYTES, AGING_SHARE * allocatedBytes);
  if (!ages || keptBytesPerCall) return { bytesPerCall, keptBytesPerCall, gcPercent, spanNs };

  const longer = await readFor(heap, AGING_SPAN_NS, benchmark, calls);
  const longerBytes = sumOf(longer, 'bytes');
  return {
    bytesPerCall: Math.round(longerBytes / (calls * longer.length)),
    gcPercent: gcPercentOf(longer, (await closeCycle(heap, benchmark, calls, longerBytes)).owedNs),
    ages,
    spanNs,
  };
}
