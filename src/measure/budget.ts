import { mean } from 'simple-statistics';
import { pairsToConfirm, type TestPlan } from '../core/stats/sequential.js';

const BUDGET_MS = 90_000;
/** On a busy machine the usual budget holds too few pairs to confirm a slowdown in a slow benchmark. */
const BUDGET_WHILE_SLOWER_MS = 300_000;

/** Whether a comparison has to answer now. It always gets the pairs that it takes to confirm a change. */
export function isSpent(spentMs: number, logRatios: number[], plan: TestPlan): boolean {
  if (logRatios.length <= pairsToConfirm(plan)) return false;
  const looksSlower = mean(logRatios) > Math.log1p(plan.tolerancePercent / 100);
  return spentMs >= (looksSlower ? BUDGET_WHILE_SLOWER_MS : BUDGET_MS);
}
