import { sum } from 'simple-statistics';
import type { Slice } from '../core/measurement.js';
import { totalCalls, undisturbed } from '../core/stats/slices.js';
import { together } from '../core/util.js';
import { busyNs, isCompiling, nextCalls, type WarmUpState, warmUpSize, warmUpState } from './pace.js';
import type { Sampler } from './variant.js';
import { type Demands, finishedWindow, isConcurrent, isSlowPhase, spedUp, wasBeingOptimised } from './window.js';

/** Call counts vary by these factors from turn to turn, so that time can be regressed on them. */
const SLICE_SIZES = [1, 0.5, 1.5];
const MOST_RESTARTS = 2;
/** Some code works harder for a part of each second, as React does in development. */
const WHOLE_CYCLE_NS = 1e9;
const SLICES_TO_SHOW_WAITS = 2;
/** Looking at a long window after every turn would take as long as its slices. */
const LOOK_GROWTH = 1.05;

/** One live process, or two that take turns. Each method returns the slices of each side. */
export class Turns {
  /** The calls that it took to get past what first passed for the end of the warm-up. 0 where that was the end. */
  plateauCalls = 0;
  readonly #samplers: Sampler[];
  readonly #hermetic: boolean;
  readonly #fixedCalls: number | undefined;
  /** Every slice so far. The latest set the size of the next. */
  readonly #history: Slice[][];
  /** How each side's warm-up ended. Empty where there was none. */
  #states: WarmUpState[] = [];

  /** `hermetic` code is known to reach nothing outside its process. */
  constructor(samplers: Sampler[], fixedCalls: number | undefined, hermetic = false) {
    this.#hermetic = hermetic;
    this.#samplers = samplers;
    this.#fixedCalls = fixedCalls;
    this.#history = this.#noSlices();
  }

  /** Both sides go on until both are warm, so that they share one history. */
  async warmUp(fewestCalls = 0): Promise<Slice[][]> {
    while (this.#calls < fewestCalls || this.#isTooEarly) await this.take(warmUpSize(this.#history), this.#mayOverlap);
    await this.#untilWarm();
    await together(this.#samplers.map((sampler) => sampler.prime()));
    return this.#history.map((slices) => [...slices]);
  }

  warmUpOf(side: number): WarmUpState | undefined {
    return this.#states[side];
  }

  /** The timed slices. A short window in a slow phase of the body does not stand for it, and is taken again at length. */
  async time(demands: Demands): Promise<Slice[][]> {
    const sides = await this.#timeWarm(demands);
    const mayBePhase = !demands.stalls && this.#states.every((state) => state === 'settled');
    if (!mayBePhase || !sides.some((slices, side) => isSlowPhase(slices, this.#history[side] as Slice[]))) return sides;
    return this.#timeOnce({ ...demands, stalls: true, shortestNs: WHOLE_CYCLE_NS });
  }

  /** Slices that turn out to have been part of the warm-up read too slow, and are taken again. */
  async #timeWarm(demands: Demands): Promise<Slice[][]> {
    for (let restarts = 0; ; restarts++) {
      const sides = await this.#timeOnce(demands);
      if (restarts >= MOST_RESTARTS || this.#states.includes('compiling')) return sides;
      if (sides.some(wasBeingOptimised) && this.#history.some(isCompiling)) await this.#untilWarm();
      else if (!sides.map(undisturbed).some(spedUp)) return sides;
      this.plateauCalls = this.#calls;
    }
  }

  /** One turn: a slice from each side, in random order. */
  async take(size = 1, atOnce = false): Promise<Slice[]> {
    const usual = nextCalls(this.#history, this.#samplers[0]?.pacing?.sliceNs);
    const calls = usual.map((count) => this.#fixedCalls ?? Math.max(1, Math.floor(count * size)));
    const sliceOf = (side: number) => (this.#samplers[side] as Sampler).slice(calls[side] as number);
    const sides = [...this.#samplers.keys()];
    const slices = atOnce ? await together(sides.map(sliceOf)) : [];
    if (!atOnce) for (const side of Math.random() < 0.5 ? sides : sides.reverse()) slices[side] = await sliceOf(side);
    append(this.#history, slices);
    return slices;
  }

  async #untilWarm(): Promise<void> {
    for (;;) {
      this.#states = this.#history.map(warmUpState);
      if (!this.#states.includes('warming')) return;
      await this.take(warmUpSize(this.#history), this.#mayOverlap);
    }
  }

  async #timeOnce(demands: Demands): Promise<Slice[][]> {
    const sides = this.#noSlices();
    const earlierCalls = this.#calls;
    for (let turns = 0, nextLook = 0; ; turns++) {
      const slices = await this.take(SLICE_SIZES[turns % SLICE_SIZES.length]);
      append(sides, this.#states.includes('compiling') ? slices : slices.map(withoutCompiling));
      if (turns < nextLook) continue;
      nextLook = Math.floor(turns * LOOK_GROWTH);
      const window = finishedWindow(sides, demands, earlierCalls);
      if (window) return window;
    }
  }

  /** To save time, sides that cannot meet warm up at once. A body that never waits talks to no other process. */
  get #mayOverlap(): boolean {
    if (this.#hermetic) return true;
    const waitsShow = this.#samplers.every(({ hidesWaits }) => !hidesWaits);
    const neverWaits = (slices: Slice[]) => slices.length >= SLICES_TO_SHOW_WAITS && !isConcurrent(slices);
    return waitsShow && this.#history.every(neverWaits);
  }

  get #isTooEarly(): boolean {
    const leastNs = this.#samplers[0]?.pacing?.leastWarmUpNs;
    return leastNs !== undefined && this.#history.some((slices) => sum(slices.map(busyNs)) < leastNs);
  }

  get #calls(): number {
    return Math.min(...this.#history.map(totalCalls));
  }

  #noSlices(): Slice[][] {
    return this.#samplers.map(() => []);
  }
}

/** A function that is optimised late is no cost of each call. Its slice counts as one that the system interrupted. */
function withoutCompiling(slice: Slice): Slice {
  const { compilingNs = 0, ownNs } = slice;
  return compilingNs > 0 ? { ...slice, ownNs: Math.max(0, ownNs - compilingNs) } : slice;
}

function append(sides: Slice[][], slices: Slice[]): void {
  for (const [side, slice] of slices.entries()) sides[side]?.push(slice);
}
