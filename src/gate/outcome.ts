import type { Outcome, Report } from '../model/report.js';
import type { Claim, Result } from '../model/result.js';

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
  if (results.some((result) => hasClaim(result, 'missed'))) return 'regressed';
  if (!gates) return 'passed';
  if (results.some(({ verdict }) => verdict === 'regressed')) return 'regressed';
  const isDoubtful = (result: Result) => result.verdict === 'inconclusive' || hasClaim(result, 'inconclusive');
  return strict && results.some(isDoubtful) ? 'inconclusive' : 'passed';
}

export function hasClaim({ fasterThan = [] }: Result, verdict: Claim['verdict']): boolean {
  return fasterThan.some((claim) => claim.verdict === verdict);
}
