import { medianAbsoluteDeviation } from 'simple-statistics';
import type { Allocation, Slice } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import { DEVIATION_IN_MADS } from '../core/stats/estimates.js';
import { stallShare, stallsOf, totalCalls, undisturbed } from '../core/stats/slices.js';
import { meanCalibrationNs } from '../core/stats/throttling.js';
import { type Measurement, measurementOf, type Sample, type Traits, traitsOf } from './measurement.js';
import { busyNs, compiledMuch, SLOW_CALL_NS } from './pace.js';
import { Turns } from './turns.js';
import type { Sampler, StartOptions, Variant } from './variant.js';
import { callsToWatch, hasStalls, isConcurrent } from './window.js';

/** One process's time does not repeat much better than this, so there is little to gain from a longer window. */
export const SINGLE_ERROR_GOAL = 0.03;
/** Costs that come now and then may be this share of the time in a body that gets short windows. */
const SMOOTH_SHARE = 0.04;
/** A smaller gain is not worth one more slow call in every process. */
const PLATEAU_RATIO = 1.15;

/** The samples of one variant, or of several that stay in step. Each round is shaped by what the earlier ones showed. */
export interface Series {
  readonly variants: Variant[];
  readonly startOptions: StartOptions;
  /** The body has been seen to need no second CPU. Pinning one that needs more would make it read slower. */
  readonly fitsOneCpu: boolean;
  /** Starts a round, with one sampler for each variant. */
  warmUp(samplers: Sampler[]): Promise<WarmRound>;
  /** The samples that count, oldest first. */
  samplesOf(variant: Variant): Sample[];
  measurementOf(variant: Variant, bestCalibrationNs: number | undefined): Measurement;
}

/** The rest of a round, in the order of the calls. */
interface WarmRound {
  time(conditions: { isPinned: boolean; awaitedCalibrationNs?: number; errorGoal?: number }): Promise<void>;
  finish(round: number): Promise<void>;
}

/** The samples of one round, and the calls that each was to hold as far as its time allowed. */
interface Window {
  samples: Sample[];
  minCalls: number;
}

/** Times calls after a warm-up. */
export class WarmSeries implements Series {
  readonly variants: Variant[];
  readonly #errorGoal: number;
  readonly #traits: Traits[] = [];
  readonly #windows: Window[] = [];
  #minCalls: number | undefined;
  #plateauCalls = 0;
  /** The first call, which every sampler makes, is warm-up enough. Another would only cost time. */
  #isSlow = false;
  #isConcurrent: boolean | undefined;

  constructor(variants: Variant[], errorGoal = SINGLE_ERROR_GOAL) {
    this.variants = variants;
    this.#errorGoal = errorGoal;
  }

  get startOptions(): StartOptions {
    const isFirst = this.#traits.length === 0;
    const allocates = this.#traits.some(({ allocation, hasFresh }) => hasFresh || allocation.bytesPerCall > 0);
    return { check: isFirst, touchHeap: isFirst || allocates };
  }

  get fitsOneCpu(): boolean {
    return this.#isConcurrent === false;
  }

  async warmUp(samplers: Sampler[]): Promise<WarmRound> {
    const { declaration } = this.variants.at(-1) as Variant;
    const hermetic = this.variants.every(({ program }) => program.hermetic);
    const turns = new Turns(samplers, declaration.iterations, hermetic);
    const isFirst = this.#traits.length === 0;
    const allocations = isFirst ? await this.#inspectIfSlow(samplers) : [];
    const warmUps = this.#isSlow && this.#plateauCalls === 0 ? [] : await turns.warmUp(this.#plateauCalls);
    this.#isSlow ||= warmUps.every((history) => history.length === 1 && isSlow(history[0] as Slice));
    // Where V8 optimised in every slice, its threads would be taken for the body's.
    const showThreads = warmUps.length > 0 && warmUps.every((slices) => slices.some(({ compilingNs }) => !compilingNs));
    if (showThreads) this.#isConcurrent ||= warmUps.some(isConcurrent);
    const minCalls = this.#minCalls ?? callsToWatch(warmUps, declaration.minCalls);
    let sides: Slice[][] = [];

    return {
      time: async ({ isPinned, awaitedCalibrationNs, errorGoal = this.#errorGoal }) => {
        // The caches of the new CPU are cold, and the side that moved would read slower.
        if (isPinned && !this.#isSlow) await turns.take();
        const shape = { minCalls, stalls: this.#ages, isSmooth: this.#isSmooth };
        sides = await turns.time({ ...shape, awaitedCalibrationNs, errorGoal });
        this.#isConcurrent ??= sides.some(isConcurrent);
      },
      finish: async (round) => {
        if (isFirst) this.#plateauCalls = turns.plateauCalls;
        if (isFirst && this.#isSlow) {
          const secondCalls = warmUps.length > 0 ? warmUps.flat() : allocations;
          if (secondCalls.some((call, side) => wasPlateau(call, sides[side] as Slice[]))) this.#plateauCalls ||= 1;
        }
        for (const [side, sampler] of isFirst ? samplers.entries() : []) {
          this.#traits.push(await traitsOf(sampler, undisturbed(sides[side] ?? []), allocations[side]));
        }
        // That window was too short, and its processes cannot be timed again: reading allocations forces collections,
        // which move live objects to the old generation. A `Map` that is cleared there keeps all its later contents alive.
        if (isFirst && this.#ages) return;
        const samples = sides.map((slices, side) => ({
          round,
          timings: undisturbed(slices),
          warmUp: turns.warmUpOf(side),
          calibrationNs: this.#isConcurrent ? undefined : meanCalibrationNs(slices),
        }));
        const window = { samples, minCalls };
        this.#windows.push(window);
        this.#minCalls = windowHasStalls(window) ? callsOf(window) : this.#callsOfAStall;
      },
    };
  }

  /**
   * Once stalls have shown twice, a window that was too short to hold one is left out, since it reads too low. Each
   * later window is asked to be long enough and then counts, so that measuring always gets on.
   */
  samplesOf(variant: Variant): Sample[] {
    const stallCalls = this.#callsOfAStall;
    return this.#windows
      .filter((window) => 2 * callsOf(window) >= stallCalls || window.minCalls >= stallCalls)
      .map(({ samples }) => samples[this.variants.indexOf(variant)] as Sample);
  }

  measurementOf(variant: Variant, bestCalibrationNs: number | undefined): Measurement {
    const traits = this.#traits[this.variants.indexOf(variant)] as Traits;
    return measurementOf(this.samplesOf(variant), traits, bestCalibrationNs);
  }

  /** The fewest calls in which stalls have shown, or 0 until they have shown twice. */
  get #callsOfAStall(): number {
    const stalled = this.#windows.filter(windowHasStalls);
    return stalled.length < 2 ? 0 : Math.min(...stalled.map(callsOf));
  }

  /** The old generation is collected too seldom for an ordinary window, which would meet that cost only by luck. */
  get #ages(): boolean {
    return this.#traits.some(({ allocation }) => allocation.ages);
  }

  /** A body that has shown no cost that comes now and then loses no accuracy in a short window, which saves time. */
  get #isSmooth(): boolean {
    const samples = this.#windows.flatMap((window) => window.samples);
    return (
      samples.length > 0 &&
      this.#traits.every(({ allocation }) => !allocation.isUnknown && allocation.gcPercent <= 100 * SMOOTH_SHARE) &&
      samples.every(({ timings }) => stallShare(timings) <= SMOOTH_SHARE && stallsOf(timings).length === 0)
    );
  }

  /** The call that shows a body to be slow also shows what it allocates, so that no call is made for that alone. */
  async #inspectIfSlow(samplers: Sampler[]): Promise<Allocation[]> {
    if (!samplers.every(({ first }) => first.spanNs >= SLOW_CALL_NS && first.marked !== 'sized')) return [];
    const allocations: Allocation[] = [];
    for (const sampler of samplers) allocations.push(await sampler.allocation(1));
    this.#isSlow = allocations.every((call) => call.spanNs >= SLOW_CALL_NS && !compiledMuch(call));
    return this.#isSlow ? allocations : [];
  }
}

/** Times the first call of each process. */
export class ColdSeries implements Series {
  readonly variants: Variant[];
  readonly #slices: Slice[] = [];
  readonly #samples: Sample[] = [];
  #traits: Omit<Traits, 'outcome'> | undefined;
  #outcome: Outcome | undefined;

  constructor(variant: Variant) {
    this.variants = [variant];
  }

  /** A user's first call pays for the first use of the heap too. */
  get startOptions(): StartOptions {
    return { check: this.#slices.length === 0, touchHeap: false, hold: true };
  }

  get fitsOneCpu(): boolean {
    return this.#slices.length > 0 && !isConcurrent(this.#slices);
  }

  async warmUp(samplers: Sampler[]): Promise<WarmRound> {
    const [sampler] = samplers as [Sampler];
    const allocation = { bytesPerCall: 0, gcPercent: 0, spanNs: 0 };
    const habits = { firstCallNs: 0, hidesReset: false };
    const usesColdCopy = this.variants.some(({ program }) => program.coldPath !== undefined);
    this.#traits = { ...sampler.first, cold: true, usesColdCopy, doesWork: true, allocation, habits };
    return {
      time: async () => void this.#slices.push(await sampler.slice(1)),
      finish: async (round) => {
        this.#outcome ??= await sampler.outcome();
        this.#samples.push({ round, timings: [{ calls: 1, elapsedNs: (this.#slices.at(-1) as Slice).ownNs }] });
      },
    };
  }

  samplesOf(): Sample[] {
    return this.#samples;
  }

  measurementOf(): Measurement {
    // One call cannot average a pause away. Among this many processes some meet one, and would pass for noise.
    const noiseNs = DEVIATION_IN_MADS * medianAbsoluteDeviation(this.#slices.map(({ ownNs }) => ownNs));
    const traits = { ...this.#traits, outcome: this.#outcome } as Traits;
    return { ...measurementOf(this.#samples, traits), noiseNs };
  }
}

/** A body that is told its count needs a warm-up to find that count, unless the marked part is itself slow. */
function isSlow(slice: Slice): boolean {
  return (slice.marked === 'sized' ? slice.ownNs : busyNs(slice)) >= SLOW_CALL_NS;
}

/** A function that is optimised during a slow body's second call runs its new code only from the third. */
function wasPlateau({ compilingNs, spanNs }: Pick<Slice, 'compilingNs' | 'spanNs'>, later: Slice[]): boolean {
  return !!compilingNs && later.every((slice) => spanNs > PLATEAU_RATIO * slice.spanNs);
}

const windowHasStalls = ({ samples }: Window) => hasStalls(samples.map(({ timings }) => timings));
const callsOf = ({ samples }: Window) => Math.min(...samples.map(({ timings }) => totalCalls(timings)));
