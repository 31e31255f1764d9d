import type { Benchmark } from './benchmark.js';
import { CHURN_BYTES, type Inspection } from './heap.js';
import { type Reading, sumOf } from './readings.js';

export function gcPercentOf(readings: Reading[], owedNs = 0): number {
  return Math.min(100, (100 * (sumOf(readings, 'gcNs') + owedNs)) / (sumOf(readings, 'spanNs') + owedNs));
}

/**
 * The calls are over before the young generation has filled again, and often before it has filled once. They still owe
 * the next collection the time for what they left alive, and their share of what any collection costs. `held` is the
 * size of the heap after that collection, without the last result.
 */
export async function closeCycle(heap: Inspection, benchmark: Benchmark, calls: number, allocatedBytes: number) {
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
