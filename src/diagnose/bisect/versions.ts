import type { Version } from '../../baseline/baseline.js';
import { Footprints } from '../../baseline/footprint/footprints.js';
import { RevisionBaseline } from '../../baseline/revision.js';
import { WorkingTree } from '../../baseline/tree/working.js';
import { explainFailure } from '../../bundle/explain.js';
import type { Benchmark } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import type { Judgement } from '../../core/result.js';
import type { Measurements } from '../../core/verdict/facts.js';
import { judge, UNAFFECTED } from '../../core/verdict/judge.js';
import { DEFAULT_TOLERANCE_PERCENT } from '../../core/verdict/numbers.js';
import { finish } from '../../measure/schedule.js';
import { asExclusive, runOnce, type Steps, variantOf } from '../../measure/variant.js';
import { isOutOfRoom } from '../../project/files/write.js';
import { tolerancePercentOf } from '../../project/settings.js';
import type { Session } from '../../run/session.js';
import type { History } from './history.js';
import type { Comparer } from './search.js';

export type Step = { hash: string } & ({ before: string; judged: Judgement } | { problem: string });

/** One benchmark as each commit would have run it, with the working folder's workload. */
export class Versions implements Comparer {
  comparisons = 0;
  readonly #session: Session;
  readonly #history: History;
  readonly #benchmark: Benchmark;
  readonly #onStep: (step: Step) => void;
  readonly #working: WorkingTree;
  readonly #footprints: Footprints;
  /** An error says why that commit cannot be run. */
  readonly #versions = new Map<string, Version | UserError>();

  constructor(session: Session, history: History, benchmark: Benchmark, onStep: (step: Step) => void) {
    this.#session = session;
    this.#history = history;
    this.#benchmark = benchmark;
    this.#onStep = onStep;
    this.#working = new WorkingTree(session.project, session.probe, session.runtime.bundling);
    this.#footprints = new Footprints(session.pool, session.runtime, session.bundler.memo);
  }

  async runs(hash: string): Promise<boolean> {
    const version = await this.#versionAt(hash);
    if (version instanceof UserError) this.#onStep({ hash, problem: version.message });
    return !(version instanceof UserError);
  }

  async compare(before: string, after: string, givenPercent?: number): Promise<Judgement> {
    const { declaration } = this.#benchmark;
    const [baseline, candidate] = [await this.#requireVersionAt(before), await this.#requireVersionAt(after)];
    const tolerancePercent = givenPercent ?? tolerancePercentOf(this.#session.project, declaration);
    const judged = (await this.#runAlike(baseline, candidate))
      ? UNAFFECTED
      : judge({
          kind: declaration.kind,
          baseline: { code: 'different', shared: baseline.shared ?? candidate.shared },
          tolerancePercent,
          ...(await finish(this.#measure(baseline, candidate, tolerancePercent))),
        });
    this.comparisons++;
    this.#onStep({ hash: after, before, judged });
    return judged;
  }

  /** Two commits differ only in their bundles if each differs from the working folder only in that. */
  async #runAlike(before: Version, after: Version): Promise<boolean> {
    const benchmark = this.#benchmark;
    if (benchmark.declaration.kind === 'metric' || !before.asInPlace || !after.asInPlace) return false;
    const sideOf = (version: Version) => ({
      ...version,
      variant: variantOf(this.#session.project, benchmark, version),
    });
    return (await this.#footprints.changeIn(benchmark.id, sideOf(before), sideOf(after))) === undefined;
  }

  async *#measure(before: Version, after: Version, tolerancePercent = DEFAULT_TOLERANCE_PERCENT): Steps<Measurements> {
    const { project, observer, probe } = this.#session;
    const benchmark = this.#benchmark;
    const [baseline, candidate] = [variantOf(project, benchmark, before), variantOf(project, benchmark, after)];
    if (benchmark.declaration.kind === 'metric')
      return { baselineReading: yield* observer.alone(baseline), candidate: yield* observer.alone(candidate) };
    const collide = await probe.collidesWith(benchmark, baseline);
    const test = { tolerancePercent, comparisons: 1 };
    return { pairs: yield* observer.pairs([baseline, collide ? asExclusive(candidate) : candidate], test) };
  }

  async #requireVersionAt(hash: string): Promise<Version> {
    const version = await this.#versionAt(hash);
    if (!(version instanceof UserError)) return version;
    throw new UserError(
      `Today's bench file must run at both ends of the search, and does not at ${this.#history.shortOf(hash)}: ${version.message}`,
    );
  }

  async #versionAt(hash: string): Promise<Version | UserError> {
    const refused = (error: unknown) => {
      if (isOutOfRoom(error)) throw error;
      return new UserError(explainFailure(error));
    };
    const version = this.#versions.get(hash) ?? (await this.#prepare(hash).catch(refused));
    this.#versions.set(hash, version);
    return version;
  }

  async #prepare(hash: string): Promise<Version> {
    const commit = { ref: this.#history.shortOf(hash), hash, top: this.#history.top };
    const { versions, problem } = await new RevisionBaseline(commit, this.#working, this.#session).sideOf(
      this.#benchmark,
    );
    // Any further version has the commit's own workload, which may do other work.
    const [version] = versions;
    if (problem !== undefined || !version) throw new UserError(problem);
    await runOnce(this.#session.pool, variantOf(this.#session.project, this.#benchmark, version));
    return version;
  }
}
