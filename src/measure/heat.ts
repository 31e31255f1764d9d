import { BenchFailure } from '../core/errors.js';
import type { Pairing } from '../core/measurement.js';
import { longRunPerCallNs } from '../core/stats/cycles.js';
import { type Entrant, entrantOf } from './entrant.js';
import type { Measurement } from './measurement.js';
import { meet } from './meeting.js';
import type { Sample } from './series.js';
import type { Pool, Sampler, Variant } from './variant.js';

/** Keeps a ratio finite where a body reads 0. */
const SHORTEST_NS = 0.01;

/** Whether the processes of a round are set up at once. `either`: unless that fails in the first round. */
export type Company = 'together' | 'apart' | 'either';

/** Benchmarks that are measured side by side, round after round. Each gets one fresh process in a round. */
export class Heat {
  readonly variants: Variant[];
  spentMs = 0;
  #entrants: Entrant[];
  #company: Company;
  #pinnedRounds = 0;
  /** The time per call in each round, of those who took part in it. */
  readonly #rounds: Map<number, number>[] = [];

  constructor(variants: Variant[], company: Company) {
    this.variants = variants;
    this.#entrants = variants.map(entrantOf);
    this.#company = company;
  }

  get rounds(): number {
    return this.#rounds.length;
  }

  get pairing(): Pairing {
    if (this.#company === 'apart') return 'apart';
    return 2 * this.#pinnedRounds > this.rounds ? 'pinned' : 'unpinned';
  }

  measurementOf(index: number): Measurement {
    return (this.#entrants[index] as Entrant).measurement();
  }

  /** For each round that both took part in, the logarithm of one's time over the other's. */
  logRatios(index: number, other: number): number[] {
    return this.#rounds.flatMap((round) => {
      const [ownNs, otherNs] = [round.get(index), round.get(other)];
      return ownNs && otherNs ? Math.log(ownNs / otherNs) : [];
    });
  }

  /** Measures one more round, of all or of some. */
  async extend(pool: Pool, indexes = [...this.variants.keys()]): Promise<void> {
    const startMs = performance.now();
    const order = this.rounds % 2 ? indexes.toReversed() : indexes;
    let samples: Sample[];
    try {
      samples = await this.#measure(pool, order);
    } catch (error) {
      // A port or a lock cannot be held twice, and fails the very first round. Any other fault will come again.
      if (!(error instanceof BenchFailure) || this.#company !== 'either' || this.rounds > 0) throw error;
      this.#company = 'apart';
      this.#entrants = this.variants.map(entrantOf);
      samples = await this.#measure(pool, order);
    }
    const timeNs = ({ timings }: Sample) => Math.max(SHORTEST_NS, longRunPerCallNs(timings));
    this.#rounds.push(new Map(samples.map((sample, place) => [order[place] as number, timeNs(sample)])));
    this.spentMs += performance.now() - startMs;
  }

  async #measure(pool: Pool, order: number[]): Promise<Sample[]> {
    const entrants = order.map((index) => this.#entrants[index] as Entrant);
    const works = entrants.map(({ extend }) => extend);
    if (this.#company !== 'apart' && works.length > 1) {
      return meet(pool, works, async (samplers, warmUps) => {
        if (warmUps.every((slices, place) => entrants[place]?.fitsOneCpu(slices))) await this.#pin(pool, samplers);
      });
    }
    const samples: Sample[] = [];
    for (const work of works) samples.push(await work(pool));
    return samples;
  }

  /** Two CPUs of a shared machine slow down independently, so all take turns on one, unless one of them needs more. */
  async #pin(pool: Pool, samplers: Sampler[]): Promise<void> {
    const cpu = pool.cpus[Math.floor(Math.random() * pool.cpus.length)];
    if (cpu === undefined || this.variants.some(({ declaration }) => declaration.parallel)) return;
    if ((await Promise.all(samplers.map((sampler) => sampler.pin(cpu)))).every(Boolean)) this.#pinnedRounds++;
  }
}
