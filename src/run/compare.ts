import { type Baseline, type BaselineSide, isFailureOf, NO_BASELINE, type Version } from '../baseline/baseline.js';
import type { SnapshotMaker } from '../baseline/snapshot/maker.js';
import { type Benchmark, identityOf, isComparable, isGated } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { firstLine } from '../core/format.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import { doubtOnGain } from '../core/ratchet.js';
import { type Accepted, COUNT_UNIT, type Judgement, type Result, type Warning } from '../core/result.js';
import { isBrowser, titleOf } from '../core/runtime.js';
import { Mutex } from '../core/util.js';
import type { Facts, Pairs } from '../core/verdict/facts.js';
import { judge, nextMeasurement } from '../core/verdict/judge.js';
import { DEFAULT_TOLERANCE_PERCENT, judgeBudget, mismatch } from '../core/verdict/numbers.js';
import { asExclusive, type Steps, variantOf } from '../measure/variant.js';
import { isCounted, settingsOf, tolerancePercentOf } from '../project/settings.js';
import { WILDCARD } from '../worker/varying-names.js';
import type { Affected } from './affected.js';
import type { Acceptances } from './change/accepted.js';
import { placeCandidate, withEqualColdPaths } from './cold-paths.js';
import { Groups } from './groups.js';
import { candidateOf, type Session } from './session.js';

export const NAME_VARIES = 'Its name changes from run to run.';

export interface ComparerOptions {
  baseline: Baseline;
  snapshots: SnapshotMaker;
  /** How many benchmarks share the run's risk of a false alarm. */
  comparisons: number;
  /** Where only what a change can affect is measured: those benchmarks, in all shards. */
  affected?: Affected;
  /** Where the run is of a change that may have saved entries. */
  acceptances?: Acceptances;
  /** The run is a gate on a revision or a metrics file. A ratchet that makes the first entries is none yet. */
  hasBaseline?: boolean;
  /** It takes more pairs to pass. */
  strict?: boolean;
  /** Every result gets an entry, since all may be saved. */
  saves?: boolean;
  /** A ratchet may follow, here or in a merge. */
  ratchets?: boolean;
  /** No value is saved or gated, so none is worth waiting for a throttled machine. */
  isOnlyShown?: boolean;
}

/** Gathers the facts that the verdict on a benchmark asks for, and puts its result together. */
export class Comparer {
  readonly groups: Groups;
  readonly #session: Session;
  readonly #options: ComparerOptions;
  /** All benchmarks share the trees and their caches, so only one job slot may work on those at a time. */
  readonly #trees = new Mutex();

  constructor(session: Session, benchmarks: Benchmark[], options: ComparerOptions) {
    this.#session = session;
    this.#options = options;
    const measured = benchmarks.filter((benchmark) => !this.leavesOut(benchmark));
    this.groups = new Groups(session, session.project.flags.instructions ? [] : measured);
  }

  leavesOut(benchmark: Benchmark): boolean {
    const { affected } = this.#options;
    return !!affected && !affected.has(benchmark);
  }

  async *resultOf(benchmark: Benchmark): Steps<Result> {
    const { baseline, snapshots, saves, ratchets } = this.#options;
    const side = await this.#trees.run(() => (isComparable(benchmark) ? baseline : NO_BASELINE).sideOf(benchmark));
    if (saves || ratchets) await this.#beforeMeasuring(benchmark);
    const { facts, version } = yield* this.#gather(benchmark, side);
    const judgement = judge(facts);
    const selectedBecause = this.#options.affected?.get(benchmark);
    const result = resultOf(this.#session, benchmark, judgement);
    const { candidate } = judgement;
    if (!candidate) return result;
    if (!isGated(benchmark)) return { ...result, selectedBecause } as Result;
    if (!isComparable(benchmark)) {
      const missed = this.#options.hasBaseline && { verdict: 'inconclusive', notCompared: NAME_VARIES };
      return { ...result, ...missed, selectedBecause } as Result;
    }

    const { verdict } = judgement.comparison;
    const isKept = saves || (ratchets && (verdict === 'added' || verdict === 'improved'));
    // The pairs may have run another build of the candidate than the one that is saved.
    const again =
      isKept && version?.candidate
        ? yield* this.#session.observer.alone(candidateOf(this.#session, benchmark))
        : undefined;
    const reading = { ...(again ?? candidate), allocatedBytes: (again ?? judgement).allocation?.bytesPerCall };
    const mayCarry = ratchets && (verdict === 'noise' || (verdict === 'improved' && !!doubtOnGain(result)));
    // What is slower than its own entry has not been accepted.
    const accepted = verdict === 'regressed' ? undefined : yield* this.#accepted(benchmark, candidate.value);
    return {
      ...result,
      accepted,
      selectedBecause,
      renamedFrom: side.renamedFrom,
      snapshotFormat: side.snapshotFormat,
      entry: isKept ? await this.#trees.run(() => snapshots.entryOf(benchmark, reading)) : undefined,
      carried: mayCarry ? await this.#trees.run(() => side.carry?.({ ...judgement, candidate }, version)) : undefined,
    } as Result;
  }

  async *#accepted(benchmark: Benchmark, value: number): Steps<Accepted | undefined> {
    const { acceptances } = this.#options;
    if (!acceptances) return undefined;
    return yield* acceptances.of(benchmark, value, {
      onTrees: (work) => this.#trees.run(work),
      factsAgainst: (side) => this.#gather(benchmark, side),
    });
  }

  /** The members of a group are measured together. One that fails here fails again when it is measured. */
  async #beforeMeasuring(benchmark: Benchmark): Promise<void> {
    for (const member of this.groups.measuredWith(benchmark).filter(isComparable))
      await this.#trees.run(() => this.#options.snapshots.beforeMeasuring(member)).catch(unlessBenchFailure);
  }

  /** Measures against the first of the baseline's versions that runs, or else without its code. */
  async *#gather(benchmark: Benchmark, side: BaselineSide): Steps<{ facts: Facts; version?: Version }> {
    const known = this.#knownFacts(benchmark, side);
    const failures: BenchFailure[] = [];
    for (const version of side.numbersOnly ? [] : side.versions) {
      try {
        const baseline = { ...version, hasSavedWorkload: !!side.savedWorkload };
        return { facts: yield* this.#complete(benchmark, { ...known, baseline }, side, version), version };
      } catch (error) {
        if (version.code === 'same' || !isFailureOf(version.program, error)) throw error;
        failures.push(error);
      }
    }
    return { facts: yield* this.#complete(benchmark, { ...known, baseline: side.withoutCode(failures) }, side) };
  }

  #knownFacts(benchmark: Benchmark, { saved, changedInputs, doubt, notes }: BaselineSide): Omit<Facts, 'baseline'> {
    const { project, machine } = this.#session;
    const { declaration, file } = benchmark;
    const { kind, unit = '' } = declaration;
    const unitOfCalls = project.flags.instructions ? COUNT_UNIT : 'ns';
    const refusal = saved && mismatch(saved, kind, kind === 'time' ? unitOfCalls : unit);
    if (refusal) throw new UserError(`${refusal} Save it again with --save-metrics.`);
    return {
      kind,
      saved,
      changedInputs,
      doubt,
      notes,
      here: machine,
      tolerancePercent: tolerancePercentOf(project, declaration),
      allocationPercent: isGated(benchmark) ? settingsOf(project, declaration).allocationPercent : undefined,
      sourceHash: hashText(file.source, SHORT_HASH_DIGITS),
      newConfig: saved && (saved.vitest ?? 'none') === 'none' ? file.config?.origin?.shownAs : undefined,
    };
  }

  /** Other benchmarks take their turn between two measurements, so that a second one meets another moment. */
  async *#complete(benchmark: Benchmark, known: Facts, side: BaselineSide, version?: Version): Steps<Facts> {
    const { project, observer } = this.#session;
    const candidate = candidateOf(this.#session, benchmark);
    const facts = { ...known };
    for (let next = nextMeasurement(facts); next; next = nextMeasurement(facts)) {
      if (facts.candidate || facts.pairs) yield;
      if (next === 'candidate')
        facts.candidate =
          (yield* this.groups.observe(benchmark)) ?? (yield* observer.alone(candidate, !this.#options.isOnlyShown));
      if (next === 'candidateAgain') facts.candidateAgain = yield* observer.alone(candidate);
      if (next === 'baselineReading')
        facts.baselineReading = yield* observer.alone(variantOf(project, benchmark, version));
      if (next === 'pairs') facts.pairs = yield* this.#pairs(benchmark, side, version as Version);
      if (next === 'savedWorkload') facts.savedWorkload = yield* this.#pairsOnSavedWorkload(benchmark, side);
    }
    return facts;
  }

  async *#pairsOnSavedWorkload(benchmark: Benchmark, side: BaselineSide): Steps<Facts['savedWorkload']> {
    const version = side.savedWorkload as Version;
    try {
      return yield* this.#pairs(benchmark, side, version);
    } catch (error) {
      if (!isFailureOf(version.program, error)) throw error;
      return { failure: firstLine(error.message) };
    }
  }

  async *#pairs(benchmark: Benchmark, side: BaselineSide, version: Version): Steps<Pairs> {
    const { project, observer, probe } = this.#session;
    const { snapshots, comparisons, strict } = this.#options;
    const baseline = variantOf(project, benchmark, version);
    const own = candidateOf(this.#session, benchmark);
    const inPlace = { variant: { ...own, program: version.candidate ?? own.program }, doubtPercent: 0 };
    const { variant, doubtPercent } = benchmark.declaration.cold
      ? await this.#trees.run(() => placeCandidate(this.#session, snapshots, benchmark, [baseline, inPlace.variant]))
      : inPlace;
    const candidate = (await probe.collidesWith(benchmark, baseline)) ? asExclusive(variant) : variant;
    const test = {
      tolerancePercent:
        (tolerancePercentOf(project, benchmark.declaration) ?? DEFAULT_TOLERANCE_PERCENT) + doubtPercent,
      // With a saved workload, the benchmark has two chances of a false alarm.
      comparisons: side.savedWorkload ? 2 * comparisons : comparisons,
      strict,
    };
    const comparesResults = version.code === 'different' && !version.otherWorkload && !version.hasOwnWorkload;
    const pairs = yield* observer.pairs(withEqualColdPaths([baseline, candidate]), test, comparesResults);
    return { ...pairs, hasUnequalPaths: doubtPercent > 0, isMoved: variant !== inPlace.variant };
  }
}

function unlessBenchFailure(error: unknown): void {
  if (!(error instanceof BenchFailure)) throw error;
}

export function resultOf(
  session: Pick<Session, 'project' | 'runtime'>,
  benchmark: Benchmark,
  judgement: Judgement,
): Result {
  const { candidate, baseline, comparison, allocation, driftPercent, notes, details } = judgement;
  const declared = declaredWarnings(benchmark);
  // A reference is left out with its group, whatever has become of its own code.
  if (!candidate && !isGated(benchmark)) return { ...identityOf(benchmark), status: 'skipped', reason: 'unchanged' };
  if (!candidate)
    return {
      ...identityOf(benchmark),
      status: 'skipped',
      reason: 'unchanged',
      evidence: 'identical',
      warnings: declared,
      notes,
    };

  const { kind, value, noise, unit, better, cold, throughput, stats, slices } = candidate;
  // Where the code is the same, so is its count, whatever another machine counted.
  const baselinePerCall = comparison.evidence === 'identical' ? value : comparison.baseline?.value;
  const isCount = isCounted(session.project, benchmark.declaration);
  return {
    ...identityOf(benchmark),
    status: 'ok',
    ...{ kind, value, noise, unit, better, cold, throughput, allocation, stats },
    instructions: isCount ? { perCall: value, baselinePerCall, changePercent: comparison.changePercent } : undefined,
    samples: slices && { now: slices, old: baseline?.slices },
    ...comparison,
    budget: isGated(benchmark) ? judgeBudget(value, benchmark.declaration) : undefined,
    driftPercent,
    warnings: [
      ...declared,
      ...uncheckedWarnings(session, benchmark),
      ...renderWarnings(session, benchmark),
      ...judgement.warnings,
    ],
    notes,
    details,
    // Without evidence, the verdict itself gives the reason.
    notCompared: comparison.evidence && judgement.notCompared,
  };
}

export function declaredWarnings({ declaration }: Benchmark): Warning[] {
  const warnings = declaration.warnings.map((message) => ({ code: 'unsupported', message }));
  if (!declaration.varyingName || declaration.reference) return warnings;
  const message =
    'It cannot be gated or saved, since its name changes from run to run. ' +
    `Take the date, the random value or whatever else "${WILDCARD}" stands for out of the name.`;
  return [...warnings, { code: 'varying-name', message }];
}

/** A gate that is on but cannot be checked must say so. */
function uncheckedWarnings(
  { project, runtime }: Pick<Session, 'project' | 'runtime'>,
  { declaration }: Benchmark,
): Warning[] {
  if (declaration.reference) {
    const hasBudget = (declaration.max ?? declaration.min) !== undefined;
    return hasBudget
      ? [{ code: 'unsupported', message: 'Its budget was not checked: a reference is never gated.' }]
      : [];
  }
  const isOn = declaration.kind === 'time' && settingsOf(project, declaration).allocationPercent !== undefined;
  if (!isOn || runtime.measures.allocation) return [];
  const message = `"allocationPercent" was not checked: ${titleOf(runtime.name)} does not tell what a call allocates.`;
  return [{ code: 'unsupported', message }];
}

function renderWarnings({ runtime }: Pick<Session, 'runtime'>, { declaration }: Benchmark): Warning[] {
  if (!declaration.render || isBrowser(runtime.name)) return [];
  const message =
    `"render" has no effect on ${titleOf(runtime.name)}, so the time holds no style or layout work. ` +
    'Run this benchmark with --runtime chromium or firefox.';
  return [{ code: 'unsupported', message }];
}
