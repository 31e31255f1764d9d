import type { Result } from '../model/result.js';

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
