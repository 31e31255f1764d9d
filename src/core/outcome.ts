import type { Outcome, Report } from './report.js';
import type { Result, SpeedAssertion } from './result.js';

/** The report of a command that gives no verdict. */
export function plainReport(benchmarks: Result[], notes: string[] = []): Report {
  return {
    version: 1,
    outcome: outcomeOf(benchmarks, [], { gates: false, strict: false }),
    errors: [],
    notes,
    benchmarks,
  };
}

export function outcomeOf(
  results: Result[],
  errors: string[],
  { gates, strict }: { gates: boolean; strict: boolean },
): Outcome {
  if (errors.length > 0 || results.some(({ status }) => status === 'failed')) return 'failed';
  // No baseline is involved, so saving one does not accept it.
  if (results.some((result) => hasAssertion(result, 'missed'))) return 'regressed';
  if (!gates) return 'passed';
  if (results.some(({ verdict }) => verdict === 'regressed')) return 'regressed';
  const isDoubtful = (result: Result) => result.verdict === 'inconclusive' || hasAssertion(result, 'inconclusive');
  return strict && results.some(isDoubtful) ? 'inconclusive' : 'passed';
}

export function hasAssertion({ fasterThan = [] }: Result, verdict: SpeedAssertion['verdict']): boolean {
  return fasterThan.some((claim) => claim.verdict === verdict);
}

/** Why a benchmark that ran does not count as compared, if it does not. */
export function gapOf({ status, evidence, verdict, notCompared }: Result): string | undefined {
  if (status !== 'ok') return status === 'failed' ? 'It failed.' : undefined;
  if (evidence) return notCompared;
  if (verdict === undefined) return 'There is no baseline.';
  return verdict === 'added' ? 'It is new: the baseline does not have it.' : 'The old code does not run.';
}

export function comparedOf(results: Result[]): { count: number; of: number } {
  const ran = results.filter(({ status }) => status !== 'skipped');
  return { count: ran.filter((result) => !gapOf(result)).length, of: ran.length };
}
