// From the results of a run, of a merge or of `bench compare` to its outcome, which gives the exit code.
import type { Outcome, Report } from './report.js';
import type { Result, SpeedAssertion } from './result.js';

export interface Policy {
  /** False where the comparison is only for show. */
  gates: boolean;
  strict: boolean;
}

/** Saving never gates, but it does not switch off a gate on another file or on a revision. */
export function policyOf({ savesOverBaseline = false, strict = false }): Policy {
  return { gates: !savesOverBaseline, strict };
}

export function outcomeOf(results: Result[], errors: string[], { gates, strict }: Policy): Outcome {
  if (errors.length > 0 || results.some(({ status }) => status === 'failed')) return 'failed';
  // No baseline is involved, so saving one does not accept it.
  if (results.some((result) => hasAssertion(result, 'missed'))) return 'regressed';
  if (!gates) return 'passed';
  if (results.some(({ verdict }) => verdict === 'regressed')) return 'regressed';
  const isDoubtful = (result: Result) => result.verdict === 'inconclusive' || hasAssertion(result, 'inconclusive');
  return strict && results.some(isDoubtful) ? 'inconclusive' : 'passed';
}

/** The report of a command that compares. */
export function reportOf(benchmarks: Result[], policy: Policy, rest: Partial<Omit<Report, 'outcome'>>): Report {
  const { errors = [], notes = [], ...head } = rest;
  const outcome = outcomeOf(benchmarks, errors, policy);
  return { version: 1, outcome, ...head, compared: comparedOf(benchmarks), errors, notes, benchmarks };
}

/** The report of a command that gives no verdict. */
export function plainReport(benchmarks: Result[], notes: string[] = []): Report {
  const outcome = outcomeOf(benchmarks, [], { gates: false, strict: false });
  return { version: 1, outcome, errors: [], notes, benchmarks };
}

export function hasAssertion({ fasterThan = [] }: Result, verdict: SpeedAssertion['verdict']): boolean {
  return fasterThan.some((assertion) => assertion.verdict === verdict);
}

/** Why a benchmark that ran does not count as compared, if it does not. */
export function reasonNotCompared(result: Pick<Result, 'status' | 'evidence' | 'verdict' | 'notCompared'>) {
  const { status, evidence, verdict, notCompared } = result;
  if (status !== 'ok') return status === 'failed' ? 'It failed.' : undefined;
  if (evidence) return notCompared;
  if (verdict === undefined) return 'There is no baseline.';
  return verdict === 'added' ? 'It is new: the baseline does not have it.' : 'The old code does not run.';
}

function comparedOf(results: Result[]): { count: number; of: number } {
  const ran = results.filter(({ status }) => status !== 'skipped');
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
