import { readFileSync } from 'node:fs';
import { quietly } from '../files/paths.js';

/** The CPU clock is read after this many stretches of work, each of this length. */
const STRETCHES = 8;
const STRETCH_NS = 5000;
/** A fine clock counts microseconds, separately for the user's code and the system's. */
const FINE_STEP_NS = 2000;
/** Two ticks of the coarsest clock known. Windows ticks every 15.6 ms, and gVisor every 10 ms. */
const COARSE_STEP_NS = 32e6;

type Usage = Pick<NodeJS.ResourceUsage, 'userCPUTime' | 'systemCPUTime'>;

/** How far `process.resourceUsage()` can be trusted. */
export interface CpuClock {
  /** By how much the difference of two readings may be off. */
  stepNs: number;
  /** The clock is fine, and each wait counts as a voluntary switch. Only then is a wait told from a busy machine. */
  countsWaits: boolean;
}

/** Takes well under a millisecond. A clock that counts in ticks is known by its standing still, so no tick is waited for. */
export function inspectCpuClock(usage: () => Usage, nowNs: () => number): CpuClock {
  let advances = 0;
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    const before = usage();
    for (const endNs = nowNs() + STRETCH_NS; nowNs() < endNs; );
    if (cpuNsBetween(before, usage()) > 0) advances++;
  }
  const isFine = advances > STRETCHES / 2;
  // macOS counts a switch as voluntary only in its BSD sleep calls, and so not in `kevent`, where timers wait.
  return { stepNs: isFine ? FINE_STEP_NS : COARSE_STEP_NS, countsWaits: isFine && process.platform === 'linux' };
}

export function cpuNsBetween(before: Usage, after: Usage): number {
  return 1000 * (after.userCPUTime - before.userCPUTime + after.systemCPUTime - before.systemCPUTime);
}

/** How long a thread has run, and how long it has been ready to run and has had to wait, in all. */
export interface Scheduled {
  ranNs: number;
  waitedNs: number;
}

/** Of this thread, or of the main thread of another process. Only Linux tells. */
export function scheduledOf(pid: number | 'thread-self'): Scheduled | undefined {
  const [ranNs, waitedNs] =
    quietly(() => readFileSync(`/proc/${pid}/schedstat`, 'latin1').split(' ').map(Number)) ?? [];
  return ranNs === undefined || waitedNs === undefined ? undefined : { ranNs, waitedNs };
}

/** 0 where the system does not say. */
export function waitedForCpuNs(): number {
  return scheduledOf('thread-self')?.waitedNs ?? 0;
}
