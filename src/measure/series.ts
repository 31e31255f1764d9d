import type { FirstCall, Slice } from '../child/protocol.js';
import { meanPerCallNs, type Timing, totalCalls, undisturbed } from '../stats/slices.js';
import { busyNs, nextCalls } from './pace.js';
import type { Lab, Sampler, Target } from './target.js';
import { SLOW_CALL_NS, warmUpState } from './warm-up.js';
import { callsToWatch, hasStalls, isEnough, spedUp } from './window.js';

/** Call counts vary by these factors from round to round, so that time can be regressed on them. */
const SLICE_SIZES = [1, 0.5, 1.5];
/** A body faster than this may be doing nothing, so an empty one is timed beside it. */
const SUSPECT_NS = 5;
const SUSPECT_ASYNC_NS = 150;
const MOST_RESTARTS = 2;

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

/** What the first process of a target tells about its benchmark. */
export interface Traits extends FirstCall {
  /** The time per call of an empty body, where this body is fast enough for that to matter. */
  floorNs?: number;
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
    const window = await this.#lab.withSamplers(inOrder(this.#targets), this.traits.length === 0, (samplers) =>
      this.#measure(inOrder(samplers)),
    );
    this.#windows.push(window);
    this.#minCalls = windowHasStalls(window) ? callsOf(window) : 0;
    return window;
  }

  async #measure(samplers: Sampler[]): Promise<Window> {
    const warmUps = await this.#warmUp(samplers);
    const pinned = await this.#pin(samplers, warmUps);
    const minCalls = this.#minCalls ?? Math.min(...warmUps.map(callsToWatch));

    let sides = await this.#time(samplers, warmUps, minCalls);
    for (let restarts = 0; restarts < MOST_RESTARTS && sides.map(undisturbed).some(spedUp); restarts++) {
      sides = await this.#time(samplers, sides, minCalls);
    }
    const samples = sides.map((slices, side) => ({
      timings: undisturbed(slices),
      settled: warmUpState(warmUps[side] ?? []) !== 'unsettled',
    }));
    if (this.traits.length === 0) {
      for (const [side, sampler] of samplers.entries())
        this.traits.push(await traitsOf(sampler, samples[side] as Sample));
    }
    return { samples, pinned };
  }

  async #warmUp(samplers: Sampler[]): Promise<Slice[][]> {
    const histories = samplers.map((): Slice[] => []);
    // The first call, which every sampler has made, is warm-up enough for a slow body.
    if (this.#slow) return histories;
    while (histories.some((history) => warmUpState(history) === 'warming')) {
      await round(samplers, this.#calls(histories, 1), histories);
    }
    this.#slow = histories.every((history) => busyNs(history.at(-1) as Slice) >= SLOW_CALL_NS);
    return histories;
  }

  /** Two CPUs of a shared machine slow down independently, so a pair takes turns on one. */
  async #pin(samplers: Sampler[], warmUps: Slice[][]): Promise<boolean> {
    if (samplers.length < 2 || this.#targets.some(({ declaration }) => declaration.parallel)) return false;
    if (warmUps.every((history) => history.length > 0)) this.#concurrent = warmUps.some(isConcurrent);
    const cpu = this.#lab.cpus[Math.floor(Math.random() * this.#lab.cpus.length)];
    if (this.#concurrent || cpu === undefined) return false;
    const pinned = await Promise.all(samplers.map((sampler) => sampler.pin(cpu)));
    // The caches of the new CPU are cold.
    if (!this.#slow)
      await round(
        samplers,
        this.#calls(warmUps, 1),
        samplers.map(() => []),
      );
    return pinned.every(Boolean);
  }

  async #time(samplers: Sampler[], paces: Slice[][], minCalls: number): Promise<Slice[][]> {
    const sides = samplers.map((): Slice[] => []);
    do {
      for (const size of this.#slow ? [1] : SLICE_SIZES) await round(samplers, this.#calls(paces, size), sides);
    } while (!isEnough(sides, minCalls));
    return sides;
  }

  #calls(histories: Slice[][], size: number): number[] {
    const fixed = this.#targets.at(-1)?.declaration.iterations;
    return nextCalls(histories).map((calls) => fixed ?? Math.max(1, Math.floor(calls * size)));
  }
}

/** One slice from each side, in random order. */
async function round(samplers: Sampler[], calls: number[], into: Slice[][]): Promise<void> {
  const order = [...samplers.entries()];
  for (const [side, sampler] of Math.random() < 0.5 ? order : order.reverse()) {
    into[side]?.push(await sampler.slice(calls[side] as number));
  }
}

function isConcurrent(history: Slice[]): boolean {
  const recent = history.slice(history.length >> 1);
  return 2 * recent.filter(({ concurrent }) => concurrent).length >= recent.length;
}

async function traitsOf(sampler: Sampler, { timings }: Sample): Promise<Traits> {
  const suspect = meanPerCallNs(timings) < (sampler.first.isAsync ? SUSPECT_ASYNC_NS : SUSPECT_NS);
  return { ...sampler.first, floorNs: suspect ? await sampler.floorNs() : undefined };
}

const windowHasStalls = ({ samples }: Window) => hasStalls(samples.map(({ timings }) => timings));
const callsOf = ({ samples }: Window) => Math.min(...samples.map(({ timings }) => totalCalls(timings)));
