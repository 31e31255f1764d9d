import type { Result } from '../result.js';
import { DEFAULT_TOLERANCE_PERCENT } from './numbers.js';

/** One line for the run on how far the baseline's own code is from its saved times. */
export function driftNotes(results: Result[]): string[] {
  const drifts = results
    .filter(
      ({ driftPercent = 0, tolerancePercent = DEFAULT_TOLERANCE_PERCENT }) => Math.abs(driftPercent) > tolerancePercent,
    )
    .map(({ driftPercent }) => Math.round(driftPercent as number))
    .sort((a, b) => a - b);
  if (drifts.length === 0) return [];
  const range = [...new Set([drifts[0], drifts.at(-1)] as number[])]
    .map((drift) => `${drift > 0 ? '+' : ''}${drift}%`)
    .join(' to ');
  const count = `${drifts.length} benchmark${drifts.length > 1 ? 's' : ''}`;
  return [`The baseline's own code drifted ${range} from its saved time in ${count}. No verdict rests on that.`];
}
