import type { Slice } from '../model/measurement.js';
import { totalCalls, undisturbed } from '../stats/slices.js';
import { nextCalls } from './pace.js';
import type { Sampler } from './target.js';
import { together } from './together.js';
import { warmUpState } from './warm-up.js';
import { type Demands, finishedWindow, spedUp } from './window.js';

/** Call counts vary by these factors from round to round, so that time can be regressed on them. */
const SLICE_SIZES = [1, 0.5, 1.5];
const MOST_RESTARTS = 2;

/** One live process, or two that take turns. Each method returns the slices of each side. */
export class Turns {
  readonly #samplers: Sampler[];
  readonly #fixedCalls: number | undefined;
  /** Every slice so far. The latest set the size of the next. */
  readonly #history: Slice[][];

  constructor(samplers: Sampler[], fixedCalls: number | undefined) {
    this.#samplers = samplers;
    this.#fixedCalls = fixedCalls;
    this.#history = this.#noSlices();
  }

  /** Both sides go on until both are warm, so that they share one history. */
  async warmUp(atOnce: boolean): Promise<Slice[][]> {
    while (this.#history.some((slices) => warmUpState(slices) === 'warming')) await this.round(1, atOnce);
    await together(this.#samplers.map((sampler) => sampler.prime()));
    return this.#history.map((slices) => [...slices]);
  }

  /** The timed slices. */
  async time(demands: Demands): Promise<Slice[][]> {
    for (let restarts = 0; ; restarts++) {
      const sides = await this.#timeOnce(demands);
      if (restarts >= MOST_RESTARTS || !sides.map(undisturbed).some(spedUp)) return sides;
    }
  }

  /** One slice from each side, in random order. */
  async round(size = 1, atOnce = false): Promise<Slice[]> {
    const calls = nextCalls(this.#history).map((count) => this.#fixedCalls ?? Math.max(1, Math.floor(count * size)));
    const take = (side: number) => (this.#samplers[side] as Sampler).slice(calls[side] as number);
    const sides = [...this.#samplers.keys()];
    const slices = atOnce ? await together(sides.map(take)) : [];
    if (!atOnce) for (const side of Math.random() < 0.5 ? sides : sides.reverse()) slices[side] = await take(side);
    append(this.#history, slices);
    return slices;
  }

  async #timeOnce(demands: Demands): Promise<Slice[][]> {
    const sides = this.#noSlices();
    const earlierCalls = Math.min(...this.#history.map(totalCalls));
    for (let rounds = 0; ; rounds++) {
      append(sides, await this.round(SLICE_SIZES[rounds % SLICE_SIZES.length]));
      const window = finishedWindow(sides, demands, earlierCalls);
      if (window) return window;
    }
  }

  #noSlices(): Slice[][] {
    return this.#samplers.map(() => []);
  }
}

function append(sides: Slice[][], slices: Slice[]): void {
  for (const [side, slice] of slices.entries()) sides[side]?.push(slice);
}
