import type { Result } from '../../core/result.js';
import { problemOf } from '../wording.js';

/** Worst first, each with a shape, so that colour is never the only sign. */
export const MARKS: Record<string, string> = {
  regressed: '▲',
  missed: '✕',
  failed: '✕',
  inconclusive: '◆',
  improved: '▼',
  added: '+',
  removed: '−',
  noise: '●',
  measured: '',
  skipped: '',
};

export function stateOf(result: Result): string {
  return problemOf(result) ?? result.verdict ?? (result.status === 'ok' ? 'measured' : result.status);
}

/** Absent where the code is the same, since nothing was compared then. */
export function changeOf({ evidence, changePercent }: Result): number | undefined {
  return evidence === 'identical' ? undefined : changePercent;
}

export function worstFirst(results: Result[]): Result[] {
  const states = Object.keys(MARKS);
  const rank = (result: Result) => states.indexOf(stateOf(result));
  const size = (result: Result) => (stateOf(result) === 'noise' ? 0 : Math.abs(changeOf(result) ?? 0));
  return results.toSorted((a, b) => rank(a) - rank(b) || size(b) - size(a));
}
