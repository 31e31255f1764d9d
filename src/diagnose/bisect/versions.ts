import type { OldCode } from '../../baseline/baseline.js';
import { probeInputs } from '../../baseline/inputs.js';
import { RevisionBaseline } from '../../baseline/revision.js';
import { explainFailure } from '../../bundle/explain.js';
import type { Benchmark } from '../../core/benchmark.js';
import type { Judgement } from '../../core/comparison.js';
import { UserError } from '../../core/errors.js';
import { DEFAULT_TOLERANCE_PERCENT, judgeByNumbers } from '../../core/verdict/numbers.js';
import { takeTurns } from '../../measure/schedule.js';
import { type Steps, type Variant, variantOf } from '../../measure/variant.js';
import { isOutOfRoom } from '../../project/files/write.js';
import { tolerancePercentOf } from '../../project/settings.js';
import { compareVariants } from '../../run/compare.js';
import type { Context } from '../../run/context.js';
import { observe } from '../../run/observe.js';
import type { History } from './history.js';
import type { Comparer } from './search.js';

/** What a search tells as it goes. */
export type Step = { hash: string } & ({ old: string; judged: Judgement } | { problem: string });

/** One benchmark as each commit would have run it, with today's workload. */
export class Versions implements Comparer {
  comparisons = 0;
  readonly #context: Context;
  readonly #history: History;
  readonly #benchmark: Benchmark;
  readonly #onStep: (step: Step) => void;
  /** A text says why that commit cannot be run. */
  readonly #codes = new Map<string, OldCode | string>();

  constructor(context: Context, history: History, benchmark: Benchmark, onStep: (step: Step) => void) {
    this.#context = context;
    this.#history = history;
    this.#benchmark = benchmark;
    this.#onStep = onStep;
  }

  async runs(hash: string): Promise<boolean> {
    const code = await this.#codeAt(hash);
    if (typeof code === 'string') this.#onStep({ hash, problem: code });
    return typeof code !== 'string';
  }

  async compare(old: string, now: string, tolerancePercent?: number): Promise<Judgement> {
    const codes = [await this.#requireCodeAt(old), await this.#requireCodeAt(now)];
    const variants = codes.map((code) => variantOf(this.#context.project, this.#benchmark, code)) as [Variant, Variant];
    const job = { id: this.#benchmark.id, steps: this.#judge(variants, tolerancePercent) };
    const [done] = await takeTurns([job], () => {});
    const judged = done?.value as Judgement;
    judged.gap ??= codes.find(({ gap }) => gap)?.gap;
    this.comparisons++;
    this.#onStep({ hash: now, old, judged });
    return judged;
  }

  async *#judge(variants: [Variant, Variant], givenPercent: number | undefined): Steps<Judgement> {
    const [context, benchmark] = [this.#context, this.#benchmark];
    const tolerancePercent = givenPercent ?? tolerancePercentOf(context.project, benchmark.declaration);
    if (benchmark.declaration.kind === 'metric') {
      const old = yield* observe(context, benchmark, variants[0]);
      return judgeByNumbers(old, yield* observe(context, benchmark, variants[1]), tolerancePercent);
    }
    const test = { tolerancePercent: tolerancePercent ?? DEFAULT_TOLERANCE_PERCENT, comparisons: 1 };
    return yield* compareVariants(context, benchmark, variants, test);
  }

  async #requireCodeAt(hash: string): Promise<OldCode> {
    const code = await this.#codeAt(hash);
    if (typeof code !== 'string') return code;
    throw new UserError(
      `Today's bench file must run at both ends of the search, and does not at ${this.#history.shortOf(hash)}: ${code}`,
    );
  }

  async #codeAt(hash: string): Promise<OldCode | string> {
    const refused = (error: unknown) => {
      if (isOutOfRoom(error)) throw error;
      return explainFailure(error);
    };
    const code = this.#codes.get(hash) ?? (await this.#prepare(hash).catch(refused));
    this.#codes.set(hash, code);
    return code;
  }

  async #prepare(hash: string): Promise<OldCode | string> {
    const [context, benchmark] = [this.#context, this.#benchmark];
    const baseline = new RevisionBaseline(context, { ref: this.#history.shortOf(hash), hash, top: this.#history.top });
    // Any further code has the commit's own workload, which may do other work.
    const [code] = (await baseline.oldSideOf(benchmark, () => probeInputs(context, benchmark))).codes as [
      OldCode | string,
    ];
    if (typeof code === 'string') return code;
    const variant = variantOf(context.project, benchmark, code);
    await (benchmark.declaration.kind === 'time' ? context.pool.callOnce(variant) : context.pool.readMetric(variant));
    return code;
  }
}
