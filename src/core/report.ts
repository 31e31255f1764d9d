import type { Result, SpeedAssertion } from './result.js';
import type { RanOn } from './runtime.js';

export type Outcome = 'passed' | 'regressed' | 'failed' | 'inconclusive';

/** What `--bisect` found. */
export interface Bisection {
  /** The commit that made it slower. Null where it is no slower, or where no single commit shows a change. */
  commit: string | null;
  subject?: string;
  /** Against the commit's parent. Without a commit, from the good one to HEAD. */
  changePercent?: number;
  /** How many comparisons were made. */
  steps: number;
  /** Commits just before `commit` that could not be run, and may be the cause instead. */
  suspects?: string[];
  /** The slowdown is spread over several commits. */
  spread?: true;
}

/** A way in which the change under review makes the gate check less. */
export type Loosening = { id: string } & (
  | { kind: 'deleted' | 'skipped' | 'excluded' | 'reference' }
  // Its entry is another than the base's, and the two could not be compared.
  | { kind: 'replaced'; why: string }
  // `setting` is such as `noisePercent` or `max`. Without `to`, the limit was removed.
  | { kind: 'tolerance' | 'budget'; setting: string; from: number; to?: number }
);

export interface Report extends RanOn {
  version: 1;
  outcome: Outcome;
  benchmarks: Result[];
  machine?: string;
  durationMs?: number;
  filteredOut?: number;
  /** The metrics file or the revision. */
  comparedWith?: string;
  /** How many of the benchmarks that ran got a verdict from evidence. */
  compared?: { count: number; of: number };
  /** The metrics files that the run was asked to write. */
  writes?: { file: string; mode: 'save' | 'ratchet'; changed: boolean }[];
  /** Under `--changed-since`. */
  loosened?: Loosening[];
  shard?: ShardRecord;
  bisect?: Bisection;
  /** Faults of the run as a whole. */
  errors: string[];
  notes: string[];
  /** Notes that the user cannot act on. The table shows them under `--verbose`. */
  details?: string[];
}

/** Shard `index` of `count`, from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** What a shard's report holds for `bench merge`. */
export interface ShardRecord extends Shard {
  /** A hash of every bundle. Shards of one run agree on it. */
  code: string;
  /** A hash of what was compared with. */
  baseline: string;
  /** Where that was a metrics file, its path from the root. */
  baselineFile?: string;
  /** Every id of the whole run, in order. */
  ids: string[];
  files: string[];
  /** It counted instructions. */
  instructions?: boolean;
  /** The run had no filters. */
  complete: boolean;
  /** By hash, each snapshot that this shard's entries name, and the files of each. */
  snapshots: Record<string, string>;
  /** The hash of each script that its benchmarks load at run time, which no bundle holds. */
  scripts?: Record<string, string>;
}

/** The values of one benchmark on one kind of machine, oldest first. */
export interface Trend {
  id: string;
  machine: string;
  unit: string;
  points: { time: string; commit?: string; value: number; noise: number }[];
}

// From the results of a run, of a merge or of `bench compare` to its outcome, which gives the exit code.

export interface Policy {
  /** False where the comparison is only for show. */
  gates: boolean;
  strict: boolean;
  /** Saving is how a benchmark that cannot be compared gets a baseline, so such a benchmark must not fail it. */
  saves?: boolean;
  /** Another shard may compare something, and only the merge can tell. */
  isShard?: boolean;
}

/** Saving never gates, but it does not switch off a gate on another file or on a revision. */
export function policyOf({ savesOverBaseline = false, strict = false, saves = false, isShard = false }): Policy {
  return { gates: !savesOverBaseline, strict, saves, isShard };
}

export function outcomeOf(results: Result[], errors: string[], policy: Policy): Outcome {
  if (errors.length > 0 || results.some(({ status }) => status === 'failed')) return 'failed';
  if (results.some(missesDemand)) return 'regressed';
  if (!policy.gates) return 'passed';
  if (results.some(({ verdict }) => verdict === 'regressed')) return 'regressed';

  const leavesSomeOut = !policy.saves && results.some(missesComparison);
  if (leavesSomeOut && !policy.isShard && !results.some(wasCompared)) return 'failed';
  if (!policy.strict) return 'passed';
  const isDoubtful = (result: Result) => result.verdict === 'inconclusive' || hasAssertion(result, 'inconclusive');
  return leavesSomeOut || results.some(isDoubtful) ? 'inconclusive' : 'passed';
}

/** The report of a command that compares. */
export function reportOf(benchmarks: Result[], policy: Policy, rest: Partial<Omit<Report, 'outcome'>>): Report {
  const { errors: given = [], notes = [], ...head } = rest;
  const outcome = outcomeOf(benchmarks, given, policy);
  const hasFault = given.length > 0 || benchmarks.some(({ status }) => status === 'failed');
  const errors = outcome === 'failed' && !hasFault ? [explainNothingCompared(head.comparedWith)] : given;
  return { version: 1, outcome, ...head, compared: comparedOf(benchmarks), errors, notes, benchmarks };
}

function explainNothingCompared(comparedWith = 'the baseline'): string {
  return (
    `The gate cannot pass, since nothing was compared with ${comparedWith}. Each benchmark is listed with its reason. ` +
    'Remove that cause, or record a new baseline with --save-metrics.'
  );
}

/** The report of a command that gives no verdict. */
export function plainReport(benchmarks: Result[], notes: string[] = []): Report {
  const outcome = outcomeOf(benchmarks, [], { gates: false, strict: false });
  return { version: 1, outcome, errors: [], notes, benchmarks };
}

export function hasAssertion({ fasterThan = [] }: Result, verdict: SpeedAssertion['verdict']): boolean {
  return fasterThan.some((assertion) => assertion.verdict === verdict);
}

/** Whether it misses a `fasterThan` or a budget. No baseline is involved, so saving one does not accept that. */
export function missesDemand(result: Result): boolean {
  return hasAssertion(result, 'missed') || result.budget?.verdict === 'missed';
}

export const IS_NEW = 'It is new: the baseline does not have it.';

/** Why a benchmark that was to run does not count as compared, if it does not. */
export function reasonNotCompared(
  result: Pick<Result, 'status' | 'evidence' | 'verdict' | 'notCompared' | 'reference'>,
) {
  const { status, evidence, verdict, notCompared, reference } = result;
  if (reference) return undefined;
  if (status !== 'ok') return status === 'failed' ? 'It failed.' : notCompared;
  if (evidence) return notCompared;
  if (verdict === undefined) return 'There is no baseline.';
  return verdict === 'added' ? IS_NEW : (notCompared ?? 'The old code does not run.');
}

/** One that was left out as unchanged was compared too: its code was. */
export function wasCompared(result: Result): boolean {
  return !result.reference && result.evidence !== undefined && !reasonNotCompared(result);
}

/** Whether a benchmark has an old side, and still does not count as compared. */
export function missesComparison(result: Result): boolean {
  if (result.reference) return false;
  if (result.status === 'skipped') return result.notCompared !== undefined;
  const hasOldSide = result.status === 'ok' && result.verdict !== undefined && result.verdict !== 'added';
  return hasOldSide && !wasCompared(result);
}

function comparedOf(results: Result[]): { count: number; of: number } {
  const ran = results.filter(
    ({ status, notCompared, reference }) => !reference && (status !== 'skipped' || notCompared),
  );
  return { count: ran.filter((result) => !reasonNotCompared(result)).length, of: ran.length };
}

/** The report with what happened after the verdicts, such as a file that could not be written. An error fails the run. */
export function amended(
  report: Report,
  { errors = [], notes = [] }: Partial<Pick<Report, 'errors' | 'notes'>>,
): Report {
  return {
    ...report,
    outcome: errors.length > 0 ? 'failed' : report.outcome,
    errors: [...report.errors, ...errors],
    notes: [...report.notes, ...notes],
  };
}
