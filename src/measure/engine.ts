import { BenchFailure } from '../core/errors.js';
import type { Pairing } from '../core/measurement.js';
import { longRunPerCallNs } from '../core/stats/slices.js';
import { Mutex, together } from '../core/util.js';
import { type Measurement, SHORTEST_NS } from './measurement.js';
import { currentSlot } from './schedule.js';
import { ColdSeries, type Series, WarmSeries } from './series.js';
import type { Pool, Sampler, StartOptions, Steps, Variant } from './variant.js';

export interface StoppingRule<Answer> {
  /**
   * Set where the variants are versions of one benchmark. They then make the same calls and end together, so that their
   * collections and stalls cancel. The goal is the standard error of one round's ratio, as a share of the ratio.
   */
  inStep?: { errorGoal: number };
  /** Is called before each round, the first too. */
  look(samples: Samples): { answer: Answer } | NextRound;
}

export interface NextRound {
  /** The variants that take part. By default all do. */
  variants?: Variant[];
  /** The timed slices wait for the end of the machine's throttling. */
  awaitsFullSpeed?: boolean;
  /** In place of the goal of `inStep`, for this round. */
  errorGoal?: number;
  /** How many rounds the rule expects at least, with this one. It serves only the estimate of the time that is left. */
  roundsLeft?: number;
}

/**
 * Measures round after round until the rule has an answer. In a round, each variant gets one fresh process. All warm
 * up, and then take turns at timed slices, so that whatever slows the machine slows them all.
 */
export async function* measure<Answer>(pool: Pool, variants: Variant[], rule: StoppingRule<Answer>): Steps<Answer> {
  const samples = new Samples(pool, variants, rule.inStep);
  for (;;) {
    const next = rule.look(samples);
    if ('answer' in next) return next.answer;
    if (samples.rounds > 0) yield next.roundsLeft;
    await samples.addRound(next);
  }
}

/**
 * Gives `work` all the variants at once, or else one at a time. A port or a lock cannot be held twice, and makes the
 * first attempt fail. Any other fault comes again in the second.
 */
export async function togetherElseApart<T>(variants: Variant[], work: (some: Variant[]) => Promise<T>): Promise<T[]> {
  if (variants.length > 1 && canStartTogether(variants)) {
    try {
      return [await work(variants)];
    } catch (error) {
      if (!(error instanceof BenchFailure)) throw error;
    }
  }
  const results: T[] = [];
  for (const variant of variants) results.push(await work([variant]));
  return results;
}

function canStartTogether(variants: Variant[]): boolean {
  const kinds = new Set(variants.map(({ declaration }) => !!declaration.cold));
  return kinds.size === 1 && !variants.some(({ declaration }) => declaration.exclusive);
}

/** What the rounds so far have given. */
export class Samples {
  readonly variants: Variant[];
  rounds = 0;
  spentMs = 0;
  readonly #pool: Pool;
  readonly #inStep: StoppingRule<unknown>['inStep'];
  /** Each batch is set up at once. There is one batch, or one for each variant. */
  #batches: Series[][] = [];
  #pinnedRounds = 0;

  constructor(pool: Pool, variants: Variant[], inStep: StoppingRule<unknown>['inStep']) {
    this.variants = variants;
    this.#pool = pool;
    this.#inStep = inStep;
  }

  get pairing(): Pairing {
    if (this.#batches.length > 1) return 'apart';
    return 2 * this.#pinnedRounds > this.rounds ? 'pinned' : 'unpinned';
  }

  /** Needs a round in which the variant took part. */
  measurementOf(variant: Variant): Measurement {
    return (this.#seriesOf(variant) as Series).measurementOf(variant, this.#pool.bestCalibrationNs);
  }

  /** For each round that counts for both, the logarithm of the first variant's time over the other's. */
  logRatios(variant: Variant, other: Variant): number[] {
    const othersNs = this.#timesNsOf(other);
    return [...this.#timesNsOf(variant)].flatMap(([round, timeNs]) => {
      const otherNs = othersNs.get(round);
      return otherNs ? Math.log(timeNs / otherNs) : [];
    });
  }

  async addRound({ variants = this.variants, ...demands }: NextRound): Promise<void> {
    const startMs = performance.now();
    if (this.rounds === 0) {
      this.#batches = await togetherElseApart(this.variants, (some) => this.#firstRound(some));
    } else {
      for (const batch of this.#inOrder(this.#batches)) {
        const wanted = batch.filter((series) => series.variants.some((variant) => variants.includes(variant)));
        if (wanted.length > 0) await this.#round(wanted, demands);
      }
    }
    this.rounds++;
    this.spentMs += performance.now() - startMs;
  }

  async #firstRound(variants: Variant[]): Promise<Series[]> {
    const batch = this.#newBatch(variants);
    await this.#round(batch);
    const discarded = batch.filter((series) => series.samplesOf(series.variants[0] as Variant).length === 0);
    if (discarded.length > 0) await this.#round(discarded);
    return batch;
  }

  #newBatch(variants: Variant[]): Series[] {
    if (variants[0]?.declaration.cold) return variants.map((variant) => new ColdSeries(variant));
    if (this.#inStep && variants.length > 1) return [new WarmSeries(variants, this.#inStep.errorGoal)];
    return variants.map((variant) => new WarmSeries([variant]));
  }

  #round(batch: Series[], { awaitsFullSpeed, errorGoal }: NextRound = {}): Promise<void> {
    const variants = this.#inOrder(batch.flatMap((series) => series.variants));
    const asked = batch.map((series) => series.startOptions);
    const anyAsks = (option: keyof StartOptions) => asked.some((given) => given[option]);
    const options = { check: anyAsks('check'), touchHeap: anyAsks('touchHeap'), hold: anyAsks('hold') };

    return this.#pool.withSamplers(variants, options, async (started) => {
      const samplers = batch.length > 1 ? oneSliceAtATime(started) : started;
      const samplerOf = (variant: Variant) => samplers[variants.indexOf(variant)] as Sampler;
      const warm = [];
      for (const series of this.#inOrder(batch)) warm.push(await series.warmUp(series.variants.map(samplerOf)));

      const isPinned = batch.every(({ fitsOneCpu }) => fitsOneCpu) && (await this.#pin(variants, samplers));
      if (isPinned) this.#pinnedRounds++;
      const awaitedCalibrationNs = awaitsFullSpeed ? this.#pool.bestCalibrationNs : undefined;
      await together(warm.map(({ time }) => time({ isPinned, awaitedCalibrationNs, errorGoal })));
      // What is read afterwards takes long, and would leave a gap in the slices of another series.
      for (const { finish } of warm) await finish(this.rounds);
    });
  }

  /** Two CPUs of a shared machine slow down independently, so variants take turns on one. A job slot has its own. */
  async #pin(variants: Variant[], samplers: Sampler[]): Promise<boolean> {
    const hasCompany = samplers.length > 1 || currentSlot() !== undefined;
    if (!hasCompany || variants.some(({ declaration }) => declaration.parallel)) return false;
    const { cpus } = this.#pool;
    const cpu = cpus[Math.floor(Math.random() * cpus.length)];
    return cpu !== undefined && (await Promise.all(samplers.map((sampler) => sampler.pin(cpu)))).every(Boolean);
  }

  /** The order alternates, so that no variant always has the advantage of starting first. */
  #inOrder<T>(items: T[]): T[] {
    return this.rounds % 2 === 1 ? items.toReversed() : items;
  }

  #seriesOf(variant: Variant): Series | undefined {
    return this.#batches.flat().find((series) => series.variants.includes(variant));
  }

  #timesNsOf(variant: Variant): Map<number, number> {
    const samples = this.#seriesOf(variant)?.samplesOf(variant) ?? [];
    return new Map(samples.map(({ round, timings }) => [round, Math.max(SHORTEST_NS, longRunPerCallNs(timings))]));
  }
}

/** Each series asks for its next slice as soon as it has the last, so a queue makes them take turns. */
function oneSliceAtATime(samplers: Sampler[]): Sampler[] {
  const mutex = new Mutex();
  return samplers.map((sampler) => ({
    ...sampler,
    slice: (calls) => mutex.run(() => sampler.slice(calls)),
    prime: () => mutex.run(() => sampler.prime()),
  }));
}
