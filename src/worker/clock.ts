import type { Slice } from '../core/measurement.js';
import { cpuNsBetween, inspectCpuClock } from '../project/system/cpu-clock.js';
import { isThenable } from './api/registry.js';
import { type Loop, maskFor } from './loop.js';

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

/** CPU time this far above wall time takes a second thread. */
const SECOND_THREAD_RATIO = 1.25;
const SECOND_THREAD_MIN_NS = 100_000;

export async function timeBatch(slice: Slice, loop: Loop, inputs: unknown[], calls: number): Promise<void> {
  const mask = maskFor(inputs);
  const before = resourceUsage();
  // The first reading warms the clock's own code. The next two give its cost, as it is at this moment.
  nowNs();
  const readNs = nowNs();
  const startNs = nowNs();
  const pending = loop(inputs, mask, 0, calls);
  if (pending) await pending;
  const elapsedNs = nowNs() - startNs;
  add(slice, calls, spentSince(before, elapsedNs, startNs - readNs));
}

/** Times one call with no loop around it, since compiling the loop would count too. */
export async function timeCall(slice: Slice, body: (...given: unknown[]) => unknown, given: unknown[]) {
  const before = resourceUsage();
  // V8 compiles a function at its first use, which for these two must not be between the readings.
  isThenable(nowNs());
  const readNs = nowNs();
  const startNs = nowNs();
  const returned = body(...given);
  const isAsync = isThenable(returned);
  const result = isAsync ? await returned : returned;
  slice.spanNs = nowNs() - startNs;
  add(slice, 1, spentSince(before, slice.spanNs, startNs - readNs));
  return { result, isAsync };
}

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
