import { rmSync } from 'node:fs';
import type { Benchmark } from '../core/benchmark.js';
import type { Judgement } from '../core/comparison.js';
import { COUNT_UNIT, type Observation, type Result, type Warning } from '../core/result.js';
import { together } from '../core/util.js';
import { compareCounts } from '../core/verdict/counts.js';
import { countCold, countWarm } from '../measure/count/plan.js';
import { sideBySide } from '../measure/profile.js';
import type { Steps, Variant } from '../measure/variant.js';
import { isCounted } from '../project/settings.js';
import type { Context } from './context.js';

const MOSTLY = 0.5;
/** A count is never 0, so that a change from it is a percentage. */
const FEWEST_INSTRUCTIONS = 1;

const WAITS: Warning = {
  code: 'waits',
  message:
    'It mostly waits, as for a timer, a file or another process, so a count says little about it. Gate on its time.',
};
const UNSETTLED: Warning = {
  code: 'unsettled',
  message: 'Never settled: V8 was still optimising it when the warm-up ended, so the count may be too high.',
};
const SCATTERED =
  'The same code gave different counts in two processes, so it may depend on the clock, on threads or on chance.';

/** Counts the instructions of one version of a benchmark, in one process. */
export async function observeCount(
  { pool, scratch }: Context,
  benchmark: Benchmark,
  variant: Variant,
): Promise<Observation> {
  const waits = (await pool.waitingShare(variant)) > MOSTLY;
  const { cold } = benchmark.declaration;
  const folder = scratch.temporaryFolder();
  const { perCall, spreadPerCall, settled } = await pool.withCounter(variant, folder, (counter) =>
    cold ? countCold(counter) : countWarm(counter, waits),
  );
  rmSync(folder, { recursive: true, force: true });
  return {
    kind: 'metric',
    value: toDigits(Math.max(FEWEST_INSTRUCTIONS, perCall)),
    noise: toDigits(spreadPerCall),
    unit: COUNT_UNIT,
    cold: cold || undefined,
    warnings: [...(waits ? [WAITS] : []), ...(settled ? [] : [UNSETTLED])],
  };
}

/** Counts both versions. A change counts only if a second process of each shows it too. */
export async function* byCounts(
  context: Context,
  benchmark: Benchmark,
  variants: [old: Variant, now: Variant],
  tolerancePercent: number,
): Steps<Judgement> {
  const countAll = (some: Variant[]) => together(some.map((variant) => observeCount(context, benchmark, variant)));
  const countBoth = async () => (await sideBySide(variants, countAll)) as [Observation, Observation];
  const [old, now] = await countBoth();
  const first = compareCounts([old.value], [now.value], tolerancePercent);
  if (first.verdict === 'noise') return { old, now, comparison: first, notes: [] };

  yield;
  const [oldAgain, nowAgain] = await countBoth();
  const comparison = compareCounts([old.value, oldAgain.value], [now.value, nowAgain.value], tolerancePercent);
  if (now.warnings.includes(WAITS)) comparison.verdict = 'inconclusive';
  const isScattered = comparison.verdict === 'inconclusive' && !now.warnings.includes(WAITS);
  return { old, now, comparison, notes: isScattered ? [SCATTERED] : [] };
}

export function instructionsOf(
  { project }: Context,
  benchmark: Benchmark,
  { now, comparison }: Judgement,
): Result['instructions'] {
  if (!isCounted(project, benchmark.declaration)) return undefined;
  const { evidence, baseline, changePercent } = comparison;
  // The old side is today's code, whatever another machine counted for it.
  return { perCall: now.value, baselinePerCall: evidence === 'identical' ? now.value : baseline?.value, changePercent };
}

/** Whole instructions, but for a count so small that a part of one matters. */
function toDigits(instructions: number): number {
  return Number(instructions.toFixed(instructions < 10_000 ? 2 : 0));
}
