import type { Benchmark } from '../../core/benchmark.js';
import { BenchFailure } from '../../core/errors.js';
import { rounded } from '../../core/format.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import { hasWarning, type Judgement, type Observation } from '../../core/result.js';
import type { CommitInfo, PairedChange } from '../../core/trend.js';
import { portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import type { Revisions, Unrunnable } from '../bisect/revisions.js';

/** A change, none where both commits run the same code, or the commit that does not run. */
export type Pairing = { change?: PairedChange } | (Unrunnable & { at: CommitInfo });

/** Compares two commits, and measures them only if their footprints differ. */
export async function pair(
  revisions: Revisions,
  benchmark: Benchmark,
  { base, commit }: { base: CommitInfo; commit: CommitInfo },
  test: { comparisons: number; strict: boolean },
): Promise<Pairing> {
  const after = await revisions.built(benchmark, commit.hash);
  if ('problem' in after) return { ...after, at: commit };
  const before = await revisions.built(benchmark, base.hash);
  if ('problem' in before) return { ...before, at: base };
  try {
    if (await revisions.runAlike(benchmark, before, after)) return {};
    return { change: changeOf(await revisions.compare(benchmark, before, after, test)) };
  } catch (error) {
    const isOfBase = error instanceof BenchFailure && error.program === before.program;
    return { ...revisions.refusalOf(error), at: isOfBase ? base : commit };
  }
}

function changeOf(judged: Judgement): PairedChange {
  const { comparison, notCompared } = judged;
  const candidate = judged.candidate as Observation;
  const { kind, unit, better, value } = candidate;
  const before = comparison.baseline?.value ?? value;
  return {
    verdict: comparison.verdict as PairedChange['verdict'],
    ...ratioOf(judged, before, candidate),
    tolerancePercent: rounded(comparison.tolerancePercent ?? 0),
    values: [before, value],
    ...{ kind, unit, better },
    doubt: comparison.verdict === 'inconclusive' ? undefined : notCompared,
  };
}

function ratioOf(
  { comparison }: Judgement,
  before: number,
  candidate: Observation,
): Pick<PairedChange, 'changePercent' | 'intervalPercent'> {
  const { value, noise } = candidate;
  // The ratio of two empty loops says nothing of the code.
  if (hasWarning(candidate, 'no-work') && comparison.verdict === 'noise') return { changePercent: 0 };
  if (comparison.evidence === 'paired') {
    const [low, high] = comparison.intervalPercent;
    return { changePercent: comparison.changePercent, intervalPercent: [low, high] };
  }
  if (value === before) return { changePercent: 0 };
  if (value <= 0 || before <= 0) return {};
  const percentAt = (margin: number) => 100 * ((value / before) * (1 + noise / value) ** margin - 1);
  return { changePercent: percentAt(0), intervalPercent: noise > 0 ? [percentAt(-1), percentAt(1)] : undefined };
}

/** Changes with the bench file, its helpers and its fixtures. */
export async function workloadHashOf({ working }: Revisions, benchmark: Benchmark): Promise<string> {
  const { workload } = await working.usageOf(benchmark);
  const marks = [...workload].map((path) => `${portable(working.root, path)} ${markOfFile(path)}`).sort();
  return hashText([benchmark.file.source, ...marks].join('\n'), SHORT_HASH_DIGITS);
}
