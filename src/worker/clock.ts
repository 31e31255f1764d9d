import type { Slice } from '../core/measurement.js';
import { cpuNsBetween, inspectCpuClock } from '../project/system/cpu-clock.js';

// Taken before any bench file can replace them.
const ticks = process.hrtime.bigint;
const start = ticks();
export const resourceUsage = process.resourceUsage;

/** Monotonic nanoseconds. */
export function nowNs(): number {
  return Number(ticks() - start);
}

export const cpuClock = inspectCpuClock(resourceUsage, nowNs);

/** A page's clock has steps of 5 µs, so there the work must take far longer. */
const [READINGS, SORTS] = process.versions.node ? [3, 1] : [1, 32];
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
    for (let sorts = 0; sorts < SORTS; sorts++) sort();
    leastNs = Math.min(leastNs, nowNs() - startNs);
  }
  return leastNs;
}

/** CPU time this far above wall time takes a second thread. */
const SECOND_THREAD_RATIO = 1.25;
const SECOND_THREAD_MIN_NS = 100_000;

export type Spent = Pick<Slice, 'wallNs' | 'ownNs' | 'concurrent'>;

export function emptySlice(): Slice {
  return { calls: 0, wallNs: 0, ownNs: 0, spanNs: 0, pageFaults: 0, concurrent: false };
}

export function add(slice: Slice, calls: number, { wallNs, ownNs, concurrent }: Spent): void {
  slice.calls += calls;
  slice.wallNs += wallNs;
  slice.ownNs += ownNs;
  slice.concurrent ||= concurrent;
}

/** What a stretch that has just ended took. `readingNs` is what one reading of the clock took as it began. */
export function spentSince(before: NodeJS.ResourceUsage, elapsedNs: number, readingNs: number): Spent {
  const after = resourceUsage();
  const wallNs = Math.max(0, elapsedNs - clockCostNs(readingNs));
  const cpuNs = cpuNsBetween(before, after);
  const slept = after.voluntaryContextSwitches > before.voluntaryContextSwitches;
  const { stepNs, countsWaits } = cpuClock;
  return {
    wallNs,
    ownNs: countsWaits && !slept ? Math.min(wallNs, cpuNs + stepNs) : wallNs,
    concurrent: slept || cpuNs > elapsedNs * SECOND_THREAD_RATIO + Math.max(SECOND_THREAD_MIN_NS, stepNs),
  };
}

/** The time for which the system ran something else, in a stretch that has just ended. */
export function lostSince(before: NodeJS.ResourceUsage, elapsedNs: number): number {
  const { wallNs, ownNs } = spentSince(before, elapsedNs, cheapestClockNs);
  return wallNs - ownNs;
}

export let cheapestClockNs = Number.POSITIVE_INFINITY;

/** A reading that was itself interrupted must not be taken off the body's time. */
function clockCostNs(observedNs: number): number {
  cheapestClockNs = Math.min(cheapestClockNs, observedNs);
  return Math.min(observedNs, 2 * cheapestClockNs);
}
