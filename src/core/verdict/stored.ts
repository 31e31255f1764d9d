import { UserError } from '../errors.js';
import { matchKeys } from '../matching.js';
import type { Result } from '../result.js';
import { judge } from './judge.js';
import { mismatch } from './numbers.js';

/** Compares two sets of stored results by the rules of a run, less the second measurement. */
export function compareStored(
  olds: Result[],
  news: Result[],
  noisePercent: number | undefined,
  countPercent?: number,
): Result[] {
  const measured = new Map(olds.filter(({ value }) => value !== undefined).map((old) => [old.id, old]));
  // Either side can be the one with bare names.
  const keys = matchKeys(measured.keys(), news);
  const taken = new Set(keys.values());
  const unmatched = news.filter(({ id }) => !keys.has(id)).map(({ id }) => id);
  for (const [oldId, newId] of matchKeys(
    unmatched,
    [...measured.values()].filter(({ id }) => !taken.has(id)),
  ))
    keys.set(newId, oldId);
  if (!news.some(({ id, status }) => status === 'failed' || (status === 'ok' && keys.has(id)))) {
    throw new UserError(
      `The two files have no benchmark in common, so nothing would be compared. One has "${olds[0]?.id}", the other "${news[0]?.id}".`,
    );
  }

  const compared = news.map((now): Result => {
    const old = measured.get(keys.get(now.id) ?? '');
    if (now.value === undefined) return now;
    const unit = now.unit ?? old?.unit;
    const kind = now.kind ?? old?.kind ?? (unit === 'ns' ? 'time' : 'metric');
    const { id, file, line, groups, name, arg, value, noise, better, cold, warnings } = now;
    const identity = { id, kind, file, line, groups, name, arg };
    const own = { ...identity, status: 'ok', value, noise, unit, better, cold, warnings } as const;
    if (old?.value === undefined) return { ...own, verdict: 'added' };
    if (old.cold !== cold)
      return { ...own, verdict: 'added', notes: ['Only one of the two values is of first calls.'] };
    const saved = { value: old.value, noise: old.noise ?? 0, unit: old.unit, better: old.better };
    // libtest prints 0 for a body that was optimised away, which is a sound thing to compare with.
    const error = mismatch(saved, 'metric', unit ?? '');
    if (error) return { ...identity, status: 'failed', error };
    const observation = { kind, value, noise: noise ?? 0, unit: unit ?? '', better, warnings: warnings ?? [] };
    const tolerancePercent = now.instructions ? countPercent : noisePercent;
    const judgement = judge({
      kind,
      baseline: { code: 'unavailable' },
      saved,
      tolerancePercent,
      candidate: observation,
    });
    const { comparison, notes, warnings: all } = judgement;
    return { ...own, ...comparison, notes, warnings: all.length > 0 ? all : warnings };
  });
  const kept = new Set(keys.values());
  const removed = [...measured.values()].filter(({ id }) => !kept.has(id));
  return [
    ...compared,
    ...removed.map(
      ({ id, file, kind, unit, value = 0, noise = 0 }): Result => ({
        id,
        file,
        kind,
        unit,
        status: 'skipped',
        verdict: 'removed',
        baseline: { value, noise },
      }),
    ),
  ];
}
