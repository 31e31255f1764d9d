import type { Result } from '../model/result.js';
import { DEFAULT_TOLERANCE_PERCENT } from './numbers.js';

/** Gives each timed member of a group its time over the fastest member's. Members with `args` compete per value. */
export function withRelatives(results: Result[]): Result[] {
  const rivalsKey = ({ file, groups, arg }: Result) => JSON.stringify([file, groups, arg]);
  const competes = ({ kind, value, groups }: Result) => kind === 'time' && value !== undefined && !!groups?.length;
  const rivals = new Map<string, { count: number; fastest: number }>();
  for (const result of results.filter(competes)) {
    const { count = 0, fastest = Number.POSITIVE_INFINITY } = rivals.get(rivalsKey(result)) ?? {};
    rivals.set(rivalsKey(result), { count: count + 1, fastest: Math.min(fastest, result.value as number) });
  }
  return results.map((result) => {
    const field = competes(result) ? rivals.get(rivalsKey(result)) : undefined;
    return field && field.count > 1 ? { ...result, relative: (result.value as number) / field.fastest } : result;
  });
}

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
  return [`The baseline's own code drifted ${range} from its saved time in ${count}: the machine, not the change.`];
}
