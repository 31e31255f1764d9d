// The main thread of a page, as Linux shows it. A page has no clock for its own CPU time, and cannot pin itself.

import type { Slice } from '../../core/measurement.js';
import { clamp } from '../../core/stats/estimates.js';
import { type Scheduled, scheduledOf } from '../../project/system/cpu-clock.js';
import { commandLineOf, processesOf } from '../../project/system/processes.js';
import type { Browser } from './driver.js';

const SPIN_MS = 3;
/** A slice in which the thread neither ran nor waited for a CPU for more than this share has slept. */
const SLEEPING_SHARE = 0.25;
const OVERHEADS_KEPT = 9;

export function pageProcessesOf(browser: Browser): number[] {
  const { pid } = browser.process.child;
  return pid ? processesOf(pid).filter((member) => browser.runsPages(commandLineOf(member))) : [];
}

export class PageThread {
  readonly pid: number;
  /** The CPU time that the latest undisturbed orders took besides their slices. */
  readonly #overheadsNs: number[] = [];

  constructor(pid: number) {
    this.pid = pid;
  }

  /** Among processes that are new since the page was asked for, the page's is the one that works while it spins. */
  static async among(pids: number[], spin: (ms: number) => Promise<unknown>): Promise<PageThread | undefined> {
    const ranNs = () => pids.map((pid) => scheduledOf(pid)?.ranNs ?? 0);
    const before = ranNs();
    await spin(SPIN_MS);
    const spentNs = ranNs().map((totalNs, index) => totalNs - (before[index] as number));
    const mostNs = Math.max(...spentNs);
    return mostNs > 0 ? new PageThread(pids[spentNs.indexOf(mostNs)] as number) : undefined;
  }

  /** Adds to a slice what the page could not see: the time that other processes took, and whether it slept. */
  async timing(take: () => Promise<Slice>): Promise<Slice> {
    const before = scheduledOf(this.pid);
    const slice = await take();
    const after = scheduledOf(this.pid);
    if (!before || !after || slice.spanNs <= 0) return slice;
    return this.corrected(slice, { ranNs: after.ranNs - before.ranNs, waitedNs: after.waitedNs - before.waitedNs });
  }

  /** Both times cover the whole order, and so more than the slice. */
  corrected(slice: Slice, { ranNs, waitedNs }: Scheduled): Slice {
    const { spanNs, wallNs } = slice;
    const overheadNs = this.#overheadsNs.length > 0 ? Math.min(...this.#overheadsNs) : 0;
    const idleNs = spanNs - (ranNs - overheadNs);
    const lostNs = clamp(idleNs, 0, Math.min(waitedNs, spanNs));
    if (waitedNs === 0 && ranNs > spanNs) this.#overheadsNs.push(ranNs - spanNs);
    if (this.#overheadsNs.length > OVERHEADS_KEPT) this.#overheadsNs.shift();
    return {
      ...slice,
      ownNs: Math.min(slice.ownNs, wallNs * (1 - lostNs / spanNs)),
      lostNs,
      concurrent: idleNs - lostNs > SLEEPING_SHARE * spanNs,
    };
  }
}
