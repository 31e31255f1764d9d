import type { Benchmark } from './benchmark.js';
import { CHURN_BYTES, type Inspection } from './heap.js';

/** Kept bytes are a leak above this share of what is allocated. */
const LEAK_SHARE = 0.4;
/** The leak check makes calls that allocate this much, so that a leak stands out from the churn, unless it takes longer. */
const LEAK_CHECK_BYTES = 4 * CHURN_BYTES;
const LEAK_CHECK_NS = 30e6;

/** The bytes that each call keeps, if they amount to a leak. */
export async function leakOf(
  heap: Inspection,
  benchmark: Benchmark,
  bytesPerCall: number,
  fewestCalls: number,
): Promise<number | undefined> {
  const wantedCalls = Math.min(LEAK_CHECK_BYTES / bytesPerCall, LEAK_CHECK_NS / benchmark.bestCallNs);
  const calls = Math.max(fewestCalls, Math.floor(wantedCalls));
  // Full collections are slow, so first see whether the heap holds enough for the calls so far to have leaked.
  if (bytesPerCall * calls < CHURN_BYTES || heap.heldBytes() < LEAK_SHARE * bytesPerCall * benchmark.callsMade)
    return undefined;

  const heldAfterCollecting = () => {
    heap.collectAll();
    return heap.heldBytes();
  };
  const before = heldAfterCollecting();
  const made = await benchmark.slice(calls);
  const kept = (heldAfterCollecting() - before) / made.calls;
  return kept > LEAK_SHARE * bytesPerCall && kept * calls > CHURN_BYTES ? Math.round(kept) : undefined;
}
