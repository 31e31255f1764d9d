import { createRequire } from 'node:module';
import type * as V8 from 'node:v8';
import { nowNs } from './clock.js';
import { DENO_COLLECTOR } from './protocol.js';

/** Under a page of memory, so that the gap which V8 leaves at the end of each of its blocks holds no whole page. */
const CHUNK_ELEMENTS = 440;
const BYTES_PER_ELEMENT = 8;
/** V8's own structures come and go by this much. */
export const CHURN_BYTES = 32 * 1024;

const garbage: unknown[] = [null];

/**
 * Allocates `bytes` of garbage. The first write to a page is a page fault, which on a virtual machine costs about
 * 10 µs: until the young generation has been written through once, allocating code runs up to 15 times slower.
 */
export function touchHeap(bytes: number): void {
  for (let done = 0; done < bytes; done += CHUNK_ELEMENTS * BYTES_PER_ELEMENT) garbage[0] = new Array(CHUNK_ELEMENTS);
  garbage[0] = null;
}

export type Inspection = ReturnType<typeof inspectHeap>;

/** A view of the heap and a handle on its collector. They are loaded on use: most processes need neither. */
export function inspectHeap() {
  const builtin = createRequire(process.execPath);
  const v8: typeof V8 = builtin('node:v8');
  v8.setFlagsFromString('--expose-gc');
  const collect: (options?: { type: 'minor' }) => void =
    Reflect.get(globalThis, DENO_COLLECTOR) ?? builtin('node:vm').runInNewContext('gc');
  const young = () => {
    const space = v8.getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    const usedBytes = space?.space_used_size ?? 0;
    return { usedBytes, capacityBytes: Math.max(1, usedBytes + (space?.space_available_size ?? 0)) };
  };
  return {
    v8,
    young,
    heldBytes(): number {
      const statistics = v8.getHeapStatistics();
      return statistics.used_heap_size + statistics.external_memory;
    },
    collectAll: () => collect(),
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
