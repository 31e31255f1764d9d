import type { Allocation, Slice } from '../core/measurement.js';
import { stallsOf } from '../core/stats/cycles.js';
import { stallShare, type Timing, totalCalls, undisturbed } from '../core/stats/slices.js';
import { meanCalibrationNs } from '../core/stats/throttling.js';
import { currentSlot } from './job-slot.js';
import { busyNs } from './pace.js';
import { type Traits, traitsOf } from './traits.js';
import { Turns } from './turns.js';
import type { Pool, Sampler, Variant } from './variant.js';
import { compiledMuch, SLOW_CALL_NS, type WarmUpState } from './warm-up.js';
import { callsToWatch, hasStalls, isConcurrent } from './window.js';

/** One process's time does not repeat much better than this, so there is little to gain from a longer window. */
export const SINGLE_ERROR_GOAL = 0.03;
/** Costs that come now and then may be this share of the time in a body that gets short windows. */
const SMOOTH_SHARE = 0.04;

/** What one process gave. */
export interface Sample {
  timings: Timing[];
  /** How its warm-up ended, and how much of that was spent on optimising. Absent where it had none. */
  warmUp?: { state: WarmUpState; compilingNs: number };
  /** What the calibration loop read while it was timed. Absent for a body that waits, of whose time that says little. */
  calibrationNs?: number;
}

/** One process for each variant, measured in turns. */
export interface Window {
  samples: Sample[];
  pinned: boolean;
  /** The calls that it was to hold, as far as its time allowed. */
  minCalls: number;
}

/** The windows of one benchmark, alone or in pairs. Each window is sized by what the earlier ones showed. */
export class Series {
  readonly traits: Traits[] = [];
  readonly #pool: Pool;
  readonly #variants: Variant[];
  readonly #errorGoal: number;
  #windows: Window[] = [];
  #started = 0;
  #minCalls: number | undefined;
  #plateauCalls = 0;
  #slow = false;
  #concurrent = false;

  constructor(pool: Pool, variants: Variant[], errorGoal = SINGLE_ERROR_GOAL) {
    this.#errorGoal = errorGoal;
    this.#pool = pool;
    this.#variants = variants;
  }

  /**
   * The windows that count. Once stalls have shown twice, a window that was too short to hold one is left out. Each
   * later one is asked to be long enough and then counts, so that measuring always gets on.
   */
  get windows(): Window[] {
    const stallCalls = this.#callsOfAStall;
    return this.#windows.filter((window) => 2 * callsOf(window) >= stallCalls || window.minCalls >= stallCalls);
  }

  /** Measures one more window, in fresh processes. A `patient` one waits for the end of a slow spell, and is never a pair. */
  async extend(patient = false): Promise<Window> {
    const reversed = this.#started++ % 2 === 1;
    const inOrder = <T>(sides: T[]) => (reversed ? sides.toReversed() : sides);
    const isFirst = this.traits.length === 0;
    const options = {
      check: isFirst,
      touchHeap: isFirst || this.traits.some(({ allocation, hasFresh }) => hasFresh || allocation.bytesPerCall > 0),
    };
    const window = await this.#pool.withSamplers(inOrder(this.#variants), options, (samplers) =>
      this.#measure(inOrder(samplers), patient),
    );
    // That window was too short, and its processes cannot be timed again: reading allocations forces collections, which
    // move live objects to the old generation. A `Map` that is cleared there keeps all its later contents alive.
    if (isFirst && this.#ages) return this.extend();
    this.#windows.push(window);
    this.#minCalls = windowHasStalls(window) ? callsOf(window) : this.#callsOfAStall;
    return window;
  }

  async #measure(samplers: Sampler[], patient: boolean): Promise<Window> {
    const hermetic = this.#variants.every(({ program }) => program.hermetic);
    const turns = new Turns(samplers, this.#variants.at(-1)?.declaration.iterations, hermetic);
    const isFirst = this.traits.length === 0;
    const early = isFirst ? await this.#inspectIfSlow(samplers) : [];
    // The first call, which every sampler has made, is warm-up enough for a slow body.
    const warmUps = this.#slow ? [] : await turns.warmUp(this.#plateauCalls);
    this.#slow ||= warmUps.every((history) => history.length === 1 && isSlow(history[0] as Slice));
    this.#concurrent ||= warmUps.some(isConcurrent);

    const pinned = await this.#pin(samplers);
    // The caches of the new CPU are cold.
    if (pinned && !this.#slow) await turns.round();
    const minCalls = this.#minCalls ?? callsToWatch(warmUps, this.#variants.at(-1)?.declaration.minCalls);
    const sides = await turns.time({
      minCalls,
      stalls: this.#ages,
      isSmooth: this.#isSmooth,
      awaitedCalibrationNs: patient ? this.#pool.bestCalibrationNs : undefined,
      errorGoal: this.#errorGoal,
    });
    if (isFirst) {
      this.#plateauCalls = turns.plateauCalls;
      for (const [side, sampler] of samplers.entries()) {
        this.traits.push(await traitsOf(sampler, undisturbed(sides[side] ?? []), early[side]));
      }
    }
    const samples = sides.map((slices, side) => ({
      timings: undisturbed(slices),
      warmUp: turns.warmUpOf(side),
      calibrationNs: this.#concurrent ? undefined : meanCalibrationNs(slices),
    }));
    return { samples, pinned, minCalls };
  }

  /** The fewest calls in which stalls have shown, or 0 until they have shown twice. */
  get #callsOfAStall(): number {
    const stalled = this.#windows.filter(windowHasStalls);
    return stalled.length < 2 ? 0 : Math.min(...stalled.map(callsOf));
  }

  /** The old generation is collected too seldom for an ordinary window, which would meet that cost only by luck. */
  get #ages(): boolean {
    return this.traits.some(({ allocation }) => allocation.ages);
  }

  get #isSmooth(): boolean {
    const samples = this.#windows.flatMap((window) => window.samples);
    return (
      samples.length > 0 &&
      this.traits.every(({ allocation }) => !allocation.isUnknown && allocation.gcPercent <= 100 * SMOOTH_SHARE) &&
      samples.every(({ timings }) => stallShare(timings) <= SMOOTH_SHARE && stallsOf(timings).length === 0)
    );
  }

  /** The call that shows a body to be slow also shows what it allocates, so that no call is made for that alone. */
  async #inspectIfSlow(samplers: Sampler[]): Promise<Allocation[]> {
    if (!samplers.every(({ first }) => first.spanNs >= SLOW_CALL_NS && first.marked !== 'sized')) return [];
    const allocations: Allocation[] = [];
    for (const sampler of samplers) allocations.push(await sampler.allocation(1));
    this.#slow = allocations.every((call) => call.spanNs >= SLOW_CALL_NS && !compiledMuch(call));
    return this.#slow ? allocations : [];
  }

  /** Two CPUs of a shared machine slow down independently, so a pair takes turns on one, unless it needs more. So does a slot. */
  async #pin(samplers: Sampler[]): Promise<boolean> {
    const needsMore = this.#concurrent || this.#variants.some(({ declaration }) => declaration.parallel);
    const hasCompany = samplers.length > 1 || currentSlot() !== undefined;
    if (!hasCompany || needsMore) return false;
    const cpu = this.#pool.cpus[Math.floor(Math.random() * this.#pool.cpus.length)];
    return cpu !== undefined && (await Promise.all(samplers.map((sampler) => sampler.pin(cpu)))).every(Boolean);
  }
}

/** A body that is told its count needs a warm-up to find that count, unless the marked part is itself slow. */
function isSlow(slice: Slice): boolean {
  return (slice.marked === 'sized' ? slice.ownNs : busyNs(slice)) >= SLOW_CALL_NS;
}

const windowHasStalls = ({ samples }: Window) => hasStalls(samples.map(({ timings }) => timings));
const callsOf = ({ samples }: Window) => Math.min(...samples.map(({ timings }) => totalCalls(timings)));
