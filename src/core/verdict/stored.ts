import { UserError } from '../errors.js';
import { matchKeys } from '../matching.js';
import type { Result } from '../result.js';
import { judge } from './judge.js';
import { mismatch } from './numbers.js';

/** Compares two sets of stored results by the rules of a run, less the second measurement. */
export function compareStored(
  baselines: Result[],
  candidates: Result[],
  noisePercent: number | undefined,
  countPercent?: number,
): Result[] {
  const measured = new Map(
    baselines.filter(({ value }) => value !== undefined).map((baseline) => [baseline.id, baseline]),
  );
  // Either side can be the one with bare names.
  const keys = matchKeys(measured.keys(), candidates);
  const taken = new Set(keys.values());
  const unmatched = candidates.filter(({ id }) => !keys.has(id)).map(({ id }) => id);
  for (const [baselineId, candidateId] of matchKeys(
    unmatched,
    [...measured.values()].filter(({ id }) => !taken.has(id)),
  ))
    keys.set(candidateId, baselineId);
  if (!candidates.some(({ id, status, value }) => status === 'failed' || (value !== undefined && keys.has(id)))) {
    throw new UserError(
      `The two files have no benchmark in common, so nothing would be compared. One has "${baselines[0]?.id}", the other "${candidates[0]?.id}".`,
    );
  }

  const compared = candidates.map((candidate): Result => {
    const baseline = measured.get(keys.get(candidate.id) ?? '');
    if (candidate.value === undefined) return candidate;
    const unit = candidate.unit ?? baseline?.unit;
    const kind = candidate.kind ?? baseline?.kind ?? (unit === 'ns' ? 'time' : 'metric');
    const { id, file, line, groups, name, arg, reference, value, noise, better, cold, budget, warnings } = candidate;
    const identity = { id, kind, file, line, groups, name, arg, reference };
    const reading = { ...identity, status: 'ok', value, noise, unit, better, cold, warnings } as const;
    if (reference) return reading;
    const own = { ...reading, budget };
    if (baseline?.value === undefined) return { ...own, verdict: 'added' };
    if (baseline.cold !== cold)
      return {
        ...own,
        verdict: 'added',
        notes: ['The benchmark is cold in only one of the two files, so its values were not compared.'],
      };
    const saved = { value: baseline.value, noise: baseline.noise ?? 0, unit: baseline.unit, better: baseline.better };
    // libtest prints 0 for a body that was optimised away, which is a sound thing to compare with.
    const error = mismatch(saved, 'metric', unit ?? '');
    if (error) return { ...identity, status: 'failed', error };
    const observation = { kind, value, noise: noise ?? 0, unit: unit ?? '', better, warnings: warnings ?? [] };
    const tolerancePercent = candidate.instructions ? countPercent : noisePercent;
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
  const removed = [...measured.values()].filter(({ id, reference }) => !kept.has(id) && !reference);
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
