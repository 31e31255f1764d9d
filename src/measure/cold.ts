import { decide, type TestPlan } from '../core/stats/sequential.js';
import { isSpent } from './budget.js';
import { Heat } from './heat.js';
import type { Measurement } from './measurement.js';
import type { PairedOutcome } from './paired.js';
import type { Pool, Steps, Variant } from './variant.js';

/** A first call is one reading, where a warm process gives the mean of thousands, so it takes many more processes. */
export const COLD_ROUNDS = { fewest: 12, most: 40, mostToDecide: 150 };
/** The standard error that is aimed at, as a share of the value. */
const ERROR_GOAL = 0.02;
/** A call that takes seconds is steady enough for fewer. */
const FEWEST_SLOW_ROUNDS = 3;
const AMPLE_MS = 15_000;
/** Other benchmarks take their turn after this many rounds. */
const ROUNDS_IN_A_STEP = 4;

export function hasEnoughFirstCalls(heat: Heat, index: number): boolean {
  if (heat.rounds >= FEWEST_SLOW_ROUNDS && heat.spentMs >= AMPLE_MS * heat.variants.length) return true;
  if (heat.rounds < COLD_ROUNDS.fewest) return false;
  const { valueNs, noiseNs, processes } = heat.measurementOf(index);
  return processes.length >= COLD_ROUNDS.most || noiseNs <= ERROR_GOAL * valueNs * Math.sqrt(processes.length);
}

/** Times the first call of each of many fresh processes. */
export async function* measureCold(pool: Pool, variant: Variant): Steps<Measurement> {
  const heat = new Heat([variant], 'apart');
  for (;;) {
    await heat.extend(pool);
    if (hasEnoughFirstCalls(heat, 0)) return heat.measurementOf(0);
    if (heat.rounds % ROUNDS_IN_A_STEP === 0) yield;
  }
}

/** Does so for old and new code. Both sides of a pair are set up first, so that their calls follow each other at once. */
export async function* measureColdPaired(
  pool: Pool,
  variants: [old: Variant, now: Variant],
  test: Omit<TestPlan, 'maxPairs'>,
): Steps<PairedOutcome> {
  const heat = new Heat(variants, variants[1].declaration.exclusive ? 'apart' : 'either');
  const plan = { ...test, maxPairs: COLD_ROUNDS.mostToDecide };
  for (;;) {
    await heat.extend(pool);
    const { rounds: pairs, spentMs, pairing } = heat;
    const looks = pairs >= COLD_ROUNDS.fewest || spentMs >= AMPLE_MS;
    const logRatios = heat.logRatios(1, 0);
    const decision = looks && decide(logRatios, plan, isSpent(spentMs, logRatios, plan));
    if (decision) return { ...decision, old: heat.measurementOf(0), now: heat.measurementOf(1), pairs, pairing };
    if (pairs % ROUNDS_IN_A_STEP === 0) yield;
  }
}
