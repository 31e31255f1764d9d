import type { Allocation, Slice } from '../model/measurement.js';
import { type Timing, totalCalls, undisturbed } from '../stats/slices.js';
import { busyNs } from './pace.js';
import type { Lab, Sampler, Target } from './target.js';
import { type Traits, traitsOf } from './traits.js';
import { Turns } from './turns.js';
import { SLOW_CALL_NS, warmUpState } from './warm-up.js';
import { callsToWatch, hasStalls } from './window.js';

/** What one process gave. */
export interface Sample {
  timings: Timing[];
  settled: boolean;
}

/** One process for each target, measured in turns. */
export interface Window {
  samples: Sample[];
  pinned: boolean;
}

/** The windows of one benchmark, alone or in pairs. Each window is sized by what the earlier ones showed. */
export class Series {
  readonly traits: Traits[] = [];
  readonly #lab: Lab;
  readonly #targets: Target[];
  #windows: Window[] = [];
  #started = 0;
  #minCalls: number | undefined;
  #slow = false;
  #concurrent = false;

  constructor(lab: Lab, targets: Target[]) {
    this.#lab = lab;
    this.#targets = targets;
  }

  /** The windows that count. Once stalls have shown twice, a window that was too short to hold one is left out. */
  get windows(): Window[] {
    const stalled = this.#windows.filter(windowHasStalls);
    if (stalled.length < 2) return this.#windows;
    const fewestCalls = Math.min(...stalled.map(callsOf));
    return this.#windows.filter((window) => 2 * callsOf(window) >= fewestCalls);
  }

  /** Measures one more window, in fresh processes. */
  async extend(): Promise<Window> {
    const reversed = this.#started++ % 2 === 1;
    const inOrder = <T>(sides: T[]) => (reversed ? sides.toReversed() : sides);
    const isFirst = this.traits.length === 0;
    const options = {
      check: isFirst,
      touchHeap: isFirst || this.traits.some(({ allocation, hasFresh }) => hasFresh || allocation.bytesPerCall > 0),
    };
    const window = await this.#lab.withSamplers(inOrder(this.#targets), options, (samplers) =>
      this.#measure(inOrder(samplers)),
    );
    // That window was too short, and its processes cannot be timed again: reading allocations forces collections, which
    // move live objects to the old generation. A `Map` that is cleared there keeps all its later contents alive.
    if (isFirst && this.#ages) return this.extend();
    this.#windows.push(window);
    this.#minCalls = windowHasStalls(window) ? callsOf(window) : 0;
    return window;
  }

  async #measure(samplers: Sampler[]): Promise<Window> {
    const turns = new Turns(samplers, this.#targets.at(-1)?.declaration.iterations);
    const early = this.traits.length === 0 ? await this.#inspectIfSlow(samplers) : [];
    // The first call, which every sampler has made, is warm-up enough for a slow body.
    const warmUps = this.#slow ? [] : await turns.warmUp(this.#targets.every(({ program }) => program.sealed));
    this.#slow ||= warmUps.every((history) => isSlow(history.at(-1) as Slice));
    this.#concurrent ||= warmUps.some(isConcurrent);

    const pinned = await this.#pin(samplers);
    // The caches of the new CPU are cold.
    if (pinned && !this.#slow) await turns.round();
    const minCalls = this.#minCalls ?? callsToWatch(warmUps, this.#targets.at(-1)?.declaration.minCalls);
    const sides = await turns.time({ minCalls, stalls: this.#ages });
    if (this.traits.length === 0) {
      for (const [side, sampler] of samplers.entries()) {
        this.traits.push(await traitsOf(sampler, undisturbed(sides[side] ?? []), early[side]));
      }
    }
    const samples = sides.map((slices, side) => ({
      timings: undisturbed(slices),
      settled: warmUpState(warmUps[side] ?? []) !== 'unsettled',
    }));
    return { samples, pinned };
  }

  /** The old generation is collected too seldom for an ordinary window, which would meet that cost only by luck. */
  get #ages(): boolean {
    return this.traits.some(({ allocation }) => allocation.ages);
  }

  /** The call that shows a body to be slow also shows what it allocates, so that no call is made for that alone. */
  async #inspectIfSlow(samplers: Sampler[]): Promise<Allocation[]> {
    if (!samplers.every(({ first }) => first.spanNs >= SLOW_CALL_NS && first.marked !== 'sized')) return [];
    const allocations: Allocation[] = [];
    for (const sampler of samplers) allocations.push(await sampler.allocation(1));
    this.#slow = allocations.every(({ spanNs }) => spanNs >= SLOW_CALL_NS);
    return this.#slow ? allocations : [];
  }

  /** Two CPUs of a shared machine slow down independently, so a pair takes turns on one, unless it needs more. */
  async #pin(samplers: Sampler[]): Promise<boolean> {
    const needsMore = this.#concurrent || this.#targets.some(({ declaration }) => declaration.parallel);
    if (samplers.length < 2 || needsMore) return false;
    const cpu = this.#lab.cpus[Math.floor(Math.random() * this.#lab.cpus.length)];
    return cpu !== undefined && (await Promise.all(samplers.map((sampler) => sampler.pin(cpu)))).every(Boolean);
  }
}

/** A body that is told its count needs a warm-up to find that count, unless the marked part is itself slow. */
function isSlow(slice: Slice): boolean {
  return (slice.marked === 'sized' ? slice.ownNs : busyNs(slice)) >= SLOW_CALL_NS;
}

export function isConcurrent(history: Slice[]): boolean {
  const recent = history.slice(history.length >> 1);
  return 2 * recent.filter(({ concurrent }) => concurrent).length >= recent.length;
}

const windowHasStalls = ({ samples }: Window) => hasStalls(samples.map(({ timings }) => timings));
const callsOf = ({ samples }: Window) => Math.min(...samples.map(({ timings }) => totalCalls(timings)));
