import { compareNumbers, confirmed, DEFAULT_TOLERANCE_PERCENT, unlessNoWork } from '../gate/numbers.js';
import { measurePaired } from '../measure/paired.js';
import type { Steps } from '../measure/target.js';
import type { Entry } from '../model/entry.js';
import type { Program } from '../model/program.js';
import type { Result } from '../model/result.js';
import { rounded } from '../model/units.js';
import { settingsOf } from '../project/settings.js';
import type { Context } from '../suite/context.js';
import { type Case, targetOf } from '../suite/load.js';
import { type Observed, observe, samplesOf, timeResult } from './observe.js';

const APART_NOTE = 'The two sides ran one after the other, since they cannot be set up at once.';

/** Compares with a saved number. A change counts only if a second measurement shows it too. */
export async function* byNumbers(context: Context, one: Case, saved: Entry, first: Observed): Steps<Observed> {
  const { noisePercent } = settingsOf(context.project, one.declaration);
  const judge = (now: Observed) => {
    const comparison = unlessNoWork(now, compareNumbers(saved, now, noisePercent));
    return { now, value: now.value, comparison };
  };
  let judged = judge(first);
  if (judged.comparison.verdict === 'regressed' || judged.comparison.verdict === 'improved') {
    yield;
    judged = confirmed(saved, judged, judge(yield* observe(context, one)));
  }
  return { ...judged.now, ...judged.comparison };
}

/** Measures `old` beside today's code. `comparisons` is how many benchmarks share the run's risk of a false alarm. */
export async function* byPairs(
  context: Context,
  one: Case,
  old: Program,
  comparisons: number,
): Steps<Observed & Required<Pick<Result, 'baseline'>>> {
  const tolerancePercent = settingsOf(context.project, one.declaration).noisePercent ?? DEFAULT_TOLERANCE_PERCENT;
  const outcome = yield* measurePaired(context.lab, [targetOf(context, one, old), targetOf(context, one)], {
    tolerancePercent,
    comparisons,
  });
  const { verdict, change, pairs, pairing } = outcome;
  const now = withoutNoiseWarning(timeResult(one, outcome.now));
  const comparison = unlessNoWork(now, {
    verdict,
    evidence: 'paired',
    changePercent: change.percent,
    intervalPercent: change.intervalPercent,
    tolerancePercent,
    pairs,
    pairing,
    notes: [
      ...(pairing === 'apart' ? [APART_NOTE] : []),
      ...(verdict === 'inconclusive' ? [doubt(change.intervalPercent[1], pairs)] : []),
    ],
  });
  return {
    ...withBaselineBytes(now, outcome.old.traits.allocation.bytesPerCall),
    ...comparison,
    baseline: { value: rounded(outcome.old.valueNs), noise: rounded(outcome.old.noiseNs) },
    samples: { now: samplesOf(outcome.now), old: samplesOf(outcome.old) },
  };
}

/** Sets what the allocation gate compares with, if that is known. */
export function withBaselineBytes<T extends Result>(result: T, baselineBytes: number | undefined): T {
  return result.allocation && baselineBytes !== undefined
    ? { ...result, allocation: { ...result.allocation, baselineBytes } }
    : result;
}

/** The verdict for code that has not changed. */
export function asIdentical(now: Observed): Observed {
  return { ...withoutNoiseWarning(now), verdict: 'noise', evidence: 'identical', changePercent: 0 };
}

export function withNotes<T extends Result>(result: T, ...notes: (string | false | undefined)[]): T {
  return { ...result, notes: [...(result.notes ?? []), ...notes.filter((note) => typeof note === 'string')] };
}

function doubt(highPercent: number, pairs: number): string {
  return `After ${pairs} pairs the answer was not clear: a slowdown of up to ${highPercent.toFixed(1)}% could have been missed.`;
}

/** What differs between processes does not bear on a verdict that does not rest on the value. */
function withoutNoiseWarning(now: Observed): Observed {
  return { ...now, warnings: now.warnings?.filter(({ code }) => code !== 'noisy') };
}
