import type { Observation } from '../core/result.js';
import type { Runtime } from '../core/runtime.js';
import { together } from '../core/util.js';
import type { Pairs } from '../core/verdict/facts.js';
import { compareCounts } from '../core/verdict/numbers.js';
import type { Scratch } from '../project/scratch.js';
import { remove } from '../project/system/files.js';
import { countCold, countWarm } from './count/plan.js';
import { measure, togetherElseApart } from './engine.js';
import { observationOf, observationOfCount } from './observation.js';
import type { ProcessPool } from './pool.js';
import { untilChangeIsKnown, untilValueIsKnown } from './stopping.js';
import type { Steps, Variant } from './variant.js';

/** A body that waits for more than this share of its time is not worth counting. */
const MOSTLY = 0.5;

/** Gives each kind of benchmark its kind of measurement: a time, a count of instructions, or a metric's reading. */
export class Observer {
  readonly #pool: ProcessPool;
  readonly #scratch: Scratch;
  readonly #runtime: Runtime;

  constructor(pool: ProcessPool, scratch: Scratch, runtime: Runtime) {
    this.#pool = pool;
    this.#scratch = scratch;
    this.#runtime = runtime;
  }

  async *alone(variant: Variant): Steps<Observation> {
    const { kind, unit = '', noise = 0, better } = variant.declaration;
    if (kind === 'metric')
      return { kind, value: await this.#pool.readMetric(variant), noise, unit, better, warnings: [] };
    if (variant.isCounted) return this.#count(variant);
    return observationOf(yield* measure(this.#pool, [variant], untilValueIsKnown), this.#runtime);
  }

  /** `comparisons` is how many benchmarks share the run's risk of a false alarm. */
  async *pairs(
    variants: [baseline: Variant, candidate: Variant],
    test: { tolerancePercent: number; comparisons: number },
  ): Steps<Pairs> {
    const { tolerancePercent } = test;
    if (variants[1].isCounted) return yield* this.#countPairs(variants, tolerancePercent);
    const { baseline, candidate, pairs, pairing, ...decision } = yield* measure(
      this.#pool,
      variants,
      untilChangeIsKnown(test),
    );
    return {
      baseline: observationOf(baseline, this.#runtime),
      candidate: observationOf(candidate, this.#runtime),
      tolerancePercent,
      test: decision,
      count: pairs,
      pairing,
    };
  }

  /** A change is counted a second time, which also shows what two counts of the same code differ by. */
  async *#countPairs(variants: Variant[], tolerancePercent: number): Steps<Pairs> {
    const countBoth = async () => {
      const counted = await togetherElseApart(variants, (some) =>
        together(some.map((variant) => this.#count(variant))),
      );
      return counted.flat() as [Observation, Observation];
    };
    const [baseline, candidate] = await countBoth();
    const counts = { baseline: [baseline.value], candidate: [candidate.value] };
    if (compareCounts(counts.baseline, counts.candidate, tolerancePercent).verdict !== 'noise') {
      yield;
      const [baselineAgain, candidateAgain] = await countBoth();
      counts.baseline.push(baselineAgain.value);
      counts.candidate.push(candidateAgain.value);
    }
    return { baseline, candidate, tolerancePercent, counts };
  }

  async #count(variant: Variant): Promise<Observation> {
    const waits = (await this.#pool.waitingShare(variant)) > MOSTLY;
    const { cold = false } = variant.declaration;
    const folder = this.#scratch.temporaryFolder();
    const count = await this.#pool.withCounter(variant, folder, (counter) =>
      cold ? countCold(counter) : countWarm(counter, waits),
    );
    remove(folder);
    return observationOfCount(count, { cold, waits });
  }
}
