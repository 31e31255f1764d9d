import type { Outcome, Report } from '../model/report.js';
import type { Result } from '../model/result.js';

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
  if (!gates) return 'passed';
  if (results.some(({ verdict }) => verdict === 'regressed')) return 'regressed';
  return strict && results.some(({ verdict }) => verdict === 'inconclusive') ? 'inconclusive' : 'passed';
}
