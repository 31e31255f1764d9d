// Work that a call leaves behind: in the microtask and `nextTick` queues, where it is timed, or for the event loop.

import { nowNs } from './clock.js';

// Taken before any bench file can replace them.
const { nextTick } = process;
const activeResources = process.getActiveResourcesInfo?.bind(process);
const nextTurn = setImmediate;
const resolved = Promise.resolve();

/** Two neighbours in a queue run within this much of each other, beyond twice what two others took. */
const NEIGHBOURS_NS = 1000;
/** Emptying queues that hold nothing takes less, even while that code is cold. */
const EMPTY_NS = 50_000;

/** Markers in one queue: two go in before the calls, and one after them. */
class Markers {
  readonly #ranNs = new Float64Array(3);
  readonly #add: (marker: () => void) => unknown;
  readonly #markers = [0, 1, 2].map((index) => () => {
    this.#ranNs[index] = nowNs();
  });

  constructor(add: (marker: () => void) => unknown) {
    this.#add = add;
  }

  add(index: number): void {
    this.#add(this.#markers[index] as () => void);
  }

  /** Markers that ran while an async body was at work say nothing. */
  heldWork(callsEndNs: number): boolean {
    const [firstNs = 0, secondNs = 0, lastNs = 0] = this.#ranNs;
    return secondNs >= callsEndNs && lastNs - secondNs > 2 * (secondNs - firstNs) + NEIGHBOURS_NS;
  }
}

const microtasks = new Markers((marker) => resolved.then(marker));
const ticks = new Markers(nextTick);

/** To be called just before the calls, with `deferredNs` just after them. */
export function markQueues(): void {
  for (const queue of [microtasks, ticks]) {
    queue.add(0);
    queue.add(1);
  }
}

/**
 * Runs what the calls have queued, and gives the time that it took. That is exactly 0 where they queued nothing, so
 * that no other body pays for the look.
 */
export async function deferredNs(callsEndNs: number): Promise<number> {
  microtasks.add(2);
  ticks.add(2);
  const spentNs = await emptyQueues();
  if (spentNs < EMPTY_NS && !microtasks.heldWork(callsEndNs) && !ticks.heldWork(callsEndNs)) return 0;
  return Math.max(0, spentNs - (await emptyQueues()));
}

/** Gives the time that it took. The event loop does not turn. */
export async function emptyQueues(): Promise<number> {
  const startNs = nowNs();
  await new Promise((resolve) => nextTick(resolve));
  // A tick may have queued microtasks, and those another tick.
  await new Promise((resolve) => nextTick(resolve));
  return nowNs() - startNs;
}

/** A socket or a port that stays open is no work that is still to be done. */
const PENDING_WORK = /^(Timeout|Immediate)$|Req|(Write|Connect|Shutdown|Query)Wrap/;
/** A body that waits for the event loop is resumed from a request that is not yet closed, and may have asked for another. */
const IN_FLIGHT = 2;

/** Sees whether calls leave timers, immediates or I/O for the event loop, which no slice waits for. */
export class Leftovers {
  readonly #before = pendingWork();
  #hasTurned = false;

  constructor() {
    nextTurn(() => (this.#hasTurned = true)).unref();
  }

  /** The commonest kind, by Node's name for it. */
  get kind(): string | undefined {
    const added = [...pendingWork()].map(([kind, count]) => ({ kind, count: count - (this.#before.get(kind) ?? 0) }));
    const [most] = added.sort((a, b) => b.count - a.count);
    return most && most.count > (this.#hasTurned ? IN_FLIGHT : 0) ? most.kind : undefined;
  }
}

function pendingWork(): Map<string, number> {
  const counts = new Map<string, number>();
  for (const kind of activeResources?.() ?? []) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  return new Map([...counts].filter(([kind]) => PENDING_WORK.test(kind)));
}
