import type { OldCode } from '../baseline/baseline.js';
import { probe, traceOf } from '../baseline/inputs.js';
import type { Today } from '../baseline/snapshot/today.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Judgement } from '../core/comparison.js';
import type { Entry } from '../core/entry.js';
import { rounded } from '../core/format.js';
import type { Observation } from '../core/result.js';
import { unlessCountedElsewhere } from '../core/verdict/counts.js';
import { confirmed, DEFAULT_TOLERANCE_PERCENT, judgeByNumbers } from '../core/verdict/numbers.js';
import { unlessNoWork } from '../core/verdict/overrule.js';
import { measureColdPaired } from '../measure/cold.js';
import { measurePaired } from '../measure/paired.js';
import { type Steps, type Variant, variantOf } from '../measure/variant.js';
import { isCounted, tolerancePercentOf } from '../project/settings.js';
import { placeBeside } from './cold-places.js';
import { collide } from './collide.js';
import { type Context, candidateOf } from './context.js';
import { byCounts } from './counts.js';
import { observationOf, observe } from './observe.js';

const APART_NOTE =
  'The two sides ran one after the other, since they cannot be set up at once or write to the same file.';

const MOVED_NOTE =
  'Both sides loaded their packages from a scratch folder, so the times differ from those in the project.';
const placeGap = (tolerancePercent: number) =>
  `The two sides load their packages from paths of different lengths, which moves a cold time, so the tolerance is ${Math.round(tolerancePercent)}%.`;

/** Compares with a saved number. A change counts only if a second measurement shows it too. */
export async function* byNumbers(
  context: Context,
  benchmark: Benchmark,
  saved: Entry,
  now: Observation,
): Steps<Judgement> {
  const noisePercent = tolerancePercentOf(context.project, benchmark.declaration);
  let first = judgeByNumbers(saved, now, noisePercent);
  if (isCounted(context.project, benchmark.declaration)) first = unlessCountedElsewhere(first, saved, context.machine);
  if (first.comparison.verdict !== 'regressed' && first.comparison.verdict !== 'improved') return first;
  yield;
  return confirmed(saved, first, judgeByNumbers(saved, yield* observe(context, benchmark), noisePercent));
}

/** Measures `old` beside today's code. `comparisons` is how many benchmarks share the run's risk of a false alarm. */
export async function* byPairs(
  { context, today }: { context: Context; today: Today },
  benchmark: Benchmark,
  old: OldCode,
  comparisons: number,
): Steps<Judgement> {
  const oldVariant = variantOf(context.project, benchmark, old);
  const { variant, doubtPercent } = benchmark.declaration.cold
    ? await placeBeside(context, today, benchmark, oldVariant)
    : { variant: candidateOf(context, benchmark), doubtPercent: 0 };
  const noisePercent = tolerancePercentOf(context.project, benchmark.declaration) ?? DEFAULT_TOLERANCE_PERCENT;
  const tolerancePercent = noisePercent + doubtPercent;
  const judged = yield* compareVariants(context, benchmark, [oldVariant, variant], { tolerancePercent, comparisons });
  if (doubtPercent > 0) judged.gap = placeGap(tolerancePercent);
  if (variant.program !== benchmark.file.program) judged.notes.push(MOVED_NOTE);
  return judged;
}

/** Measures two versions of a benchmark side by side. */
export async function* compareVariants(
  context: Context,
  benchmark: Benchmark,
  variants: [old: Variant, now: Variant],
  test: { tolerancePercent: number; comparisons: number },
): Steps<Judgement> {
  if (await sharesWrites(context, benchmark, variants[0])) variants[1].declaration.exclusive = true;
  if (isCounted(context.project, benchmark.declaration))
    return yield* byCounts(context, benchmark, variants, test.tolerancePercent);
  const measure = benchmark.declaration.cold ? measureColdPaired : measurePaired;
  const outcome = yield* measure(context.pool, variants, test);
  const { verdict, change, pairs, pairing } = outcome;
  const doubt = `After ${pairs} pairs the answer was not clear: a slowdown of up to ${change.intervalPercent[1].toFixed(1)}% could have been missed.`;
  return unlessNoWork({
    now: observationOf(outcome.now),
    old: observationOf(outcome.old),
    comparison: {
      evidence: 'paired',
      verdict,
      changePercent: change.percent,
      intervalPercent: change.intervalPercent,
      tolerancePercent: test.tolerancePercent,
      pairs,
      pairing,
      baseline: { value: rounded(outcome.old.valueNs), noise: rounded(outcome.old.noiseNs) },
    },
    notes: [...(pairing === 'apart' ? [APART_NOTE] : []), ...(verdict === 'inconclusive' ? [doubt] : [])],
  });
}

async function sharesWrites(context: Context, benchmark: Benchmark, old: Variant): Promise<boolean> {
  const now = await traceOf(context, benchmark);
  if (now.writes.length === 0 && now.reads.length === 0) return false;
  return collide(now, await probe(context, old));
}
