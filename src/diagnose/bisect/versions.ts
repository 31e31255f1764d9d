import type { Benchmark } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import type { Judgement } from '../../core/result.js';
import { UNAFFECTED } from '../../core/verdict/judge.js';
import type { Session } from '../../run/session.js';
import type { History } from './history.js';
import { type Revised, Revisions } from './revisions.js';
import type { Comparer } from './search.js';

export type Step = { hash: string } & ({ before: string; judged: Judgement } | { problem: string });

/** The one benchmark of a search, as each commit would have run it. */
export class Versions implements Comparer {
  comparisons = 0;
  readonly #history: History;
  readonly #benchmark: Benchmark;
  readonly #onStep: (step: Step) => void;
  readonly #revisions: Revisions;

  constructor(session: Session, history: History, benchmark: Benchmark, onStep: (step: Step) => void) {
    this.#history = history;
    this.#benchmark = benchmark;
    this.#onStep = onStep;
    this.#revisions = new Revisions(session, history.top);
  }

  async runs(hash: string): Promise<boolean> {
    const version = await this.#revisions.running(this.#benchmark, hash);
    if ('problem' in version) this.#onStep({ hash, problem: version.problem });
    return !('problem' in version);
  }

  async compare(before: string, after: string, tolerancePercent?: number): Promise<Judgement> {
    const [baseline, candidate] = [await this.#requireVersionAt(before), await this.#requireVersionAt(after)];
    const judged = (await this.#revisions.runAlike(this.#benchmark, baseline, candidate))
      ? UNAFFECTED
      : await this.#revisions.compare(this.#benchmark, baseline, candidate, { tolerancePercent });
    this.comparisons++;
    this.#onStep({ hash: after, before, judged });
    return judged;
  }

  async #requireVersionAt(hash: string): Promise<Revised> {
    const version = await this.#revisions.running(this.#benchmark, hash);
    if (!('problem' in version)) return version;
    throw new UserError(
      `The bench file, as it is now, must run at both ends of the search. It does not run at ${this.#history.shortOf(hash)}: ${version.problem}`,
    );
  }
}
