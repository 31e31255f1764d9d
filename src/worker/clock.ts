import { inspectCpuClock } from '../project/system/cpu-clock.js';

// Taken before any bench file can replace them.
const ticks = process.hrtime.bigint;
const start = ticks();
export const resourceUsage = process.resourceUsage;

/** Monotonic nanoseconds. */
export function nowNs(): number {
  return Number(ticks() - start);
}

export const cpuClock = inspectCpuClock(resourceUsage, nowNs);

const READINGS = 3;
const inOrder = Int32Array.from({ length: 768 }, (_, index) => index);
// Taken before any bench file can replace it.
const sort = inOrder.sort.bind(inOrder);

/**
 * How long this CPU takes, at this moment, over a few microseconds of fixed work. That doubles while the other thread
 * of its core is busy, which a virtual machine cannot see in any other way. The work is native code that allocates
 * nothing, so it needs no warm-up and is the same in every process.
 */
export function calibrationNs(): number {
  let leastNs = Number.POSITIVE_INFINITY;
  for (let reading = 0; reading < READINGS; reading++) {
    const startNs = nowNs();
    sort();
    leastNs = Math.min(leastNs, nowNs() - startNs);
  }
  return leastNs;
}
