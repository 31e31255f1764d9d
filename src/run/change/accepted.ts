// A change that saves an entry passes the gate, whatever it has done to the code. This finds out what it has done.

import type { BaselineSide } from '../../baseline/baseline.js';
import { RevisionBaseline } from '../../baseline/revision.js';
import { SavedBaseline } from '../../baseline/saved.js';
import type { SnapshotMaker } from '../../baseline/snapshot/maker.js';
import type { Benchmark } from '../../core/benchmark.js';
import { type Alignment, savedEntry } from '../../core/entry.js';
import { BenchFailure, UserError } from '../../core/errors.js';
import { firstLine, rounded } from '../../core/format.js';
import { loosenedEntry } from '../../core/loosening.js';
import type { Loosening } from '../../core/report.js';
import type { Accepted, Judgement } from '../../core/result.js';
import type { Facts } from '../../core/verdict/facts.js';
import { judge } from '../../core/verdict/judge.js';
import type { Steps } from '../../measure/variant.js';
import type { Session } from '../session.js';
import type { Base } from './base.js';

/** What the run's comparer does for any baseline. */
export interface Comparing {
  /** Runs work that builds or changes a tree, while no other job slot does. */
  onTrees<T>(work: () => Promise<T>): Promise<T>;
  factsAgainst(side: BaselineSide): Steps<{ facts: Facts }>;
}

/** Compares each benchmark whose entry the change has replaced with what the base held it to. */
export class Acceptances {
  /** The entries that let more pass than the base's, for another reason than a slowdown that was measured. */
  readonly loosened: Loosening[] = [];
  readonly #session: Session;
  readonly #base: Base;
  readonly #alignment: Alignment;
  readonly #snapshots: SnapshotMaker;
  #saved: SavedBaseline | undefined;
  #revision: RevisionBaseline | undefined;

  /** `alignment` is that of the candidate's metrics file. */
  constructor(session: Session, base: Base, alignment: Alignment, snapshots: SnapshotMaker) {
    this.#session = session;
    this.#base = base;
    this.#alignment = alignment;
    this.#snapshots = snapshots;
  }

  /** `value` is the candidate's in the result. */
  async *of(benchmark: Benchmark, value: number, { onTrees, factsAgainst }: Comparing): Steps<Accepted | undefined> {
    const { id, declaration } = benchmark;
    const entry = savedEntry(this.#alignment, id);
    if (!entry || !this.#base.hasOtherEntry(benchmark)) return undefined;
    const before = savedEntry(await onTrees(() => this.#base.alignment()), id);

    let found: Judgement | string | undefined;
    try {
      const side = await onTrees(() => this.#sideOf(benchmark));
      if (!isSameCode(side)) found = judge((yield* factsAgainst(side)).facts);
    } catch (error) {
      this.#session.scratch.signal?.throwIfAborted();
      if (!(error instanceof UserError || error instanceof BenchFailure)) throw error;
      found = firstLine(error.message);
    }
    const accepted = typeof found === 'object' ? acceptedIn(found) : undefined;
    if (accepted) return { ...atValue(accepted, value), reason: entry.reason };
    if (!before) return undefined;

    const why = typeof found === 'object' ? doubtOn(found) : found;
    if (why) this.loosened.push({ id, kind: 'replaced', why });
    else this.loosened.push(...loosenedEntry(id, declaration.kind, before, entry));
    return undefined;
  }

  /** The base's snapshot, or else its commit. A saved time says nothing, since it may be from another machine. */
  async #sideOf(benchmark: Benchmark): Promise<BaselineSide> {
    const alignment = await this.#base.alignment();
    if (savedEntry(alignment, benchmark.id)) {
      const paired = this.#base.project.settings.snapshots;
      this.#saved ??= new SavedBaseline({ place: this.#base.place, alignment, paired }, this.#snapshots, this.#session);
      const side = await this.#saved.sideOf(benchmark);
      if (benchmark.declaration.kind === 'metric') return side;
      if (side.versions.length > 0 && !side.numbersOnly) return { ...side, saved: undefined };
    }
    this.#revision ??= new RevisionBaseline(this.#base.commit, this.#snapshots.working, this.#session);
    return this.#revision.sideOf(benchmark);
  }
}

function isSameCode({ versions: [version], savedWorkload, changedInputs = [], doubt }: BaselineSide): boolean {
  return version?.code === 'same' && !version.shared && !savedWorkload && changedInputs.length === 0 && !doubt;
}

function acceptedIn({ comparison, candidate, allocation }: Judgement): Accepted | undefined {
  if (comparison.verdict !== 'regressed' || comparison.evidence === 'identical' || !candidate) return undefined;
  const { evidence, changePercent, intervalPercent, baseline } = comparison;
  const { baselineBytes, bytesPerCall = 0 } = allocation?.verdict === 'regressed' ? allocation : {};
  const allocatedBytes: Accepted['allocatedBytes'] =
    baselineBytes === undefined ? undefined : [baselineBytes, bytesPerCall];
  return { evidence, changePercent, intervalPercent, baseline, value: candidate.value, allocatedBytes };
}

/** The pairs met the machine at another moment than the result's own value. Only their ratio is kept, so that the figures agree. */
function atValue(accepted: Accepted, value: number): Accepted {
  if (accepted.evidence !== 'paired') return accepted;
  const scaled = (amount: number) => rounded((amount * value) / accepted.value);
  return {
    ...accepted,
    value,
    baseline: { value: scaled(accepted.baseline.value), noise: scaled(accepted.baseline.noise) },
  };
}

function doubtOn({ comparison, notCompared, notes }: Judgement): string | undefined {
  if (comparison.evidence && notCompared) return notCompared;
  return comparison.verdict === 'inconclusive' ? (notes[0] ?? notCompared ?? 'It is too close to tell.') : undefined;
}
