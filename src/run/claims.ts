import type { Benchmark } from '../core/benchmark.js';
import type { SpeedAssertion } from '../core/result.js';
import { judgeAssertion } from '../core/stats/ratio.js';
import { COLD_ROUNDS } from '../measure/cold.js';
import { Heat } from '../measure/heat.js';
import type { Steps } from '../measure/variant.js';
import { type Context, candidateOf } from './context.js';
import { canMeet } from './group-heat.js';

const MOST_PAIRS = 20;
const BUDGET_MS = 90_000;
/** However slow the calls, there are pairs enough to confirm a miss. */
const FEWEST_PAIRS = 6;

/** Finds out whether `one` is `by` times as fast as `rival`. `known` are the pairs that the two have had already. */
export async function* checkClaim(
  context: Context,
  benchmark: Benchmark,
  rival: Benchmark,
  by: number,
  known: number[],
): Steps<SpeedAssertion> {
  const variants = [benchmark, rival].map((member) => candidateOf(context, member));
  const heat = new Heat(variants, (await canMeet(context, [benchmark, rival])) ? 'either' : 'apart');
  const most = variants.some(({ declaration }) => declaration.cold) ? COLD_ROUNDS.mostToDecide : MOST_PAIRS;
  for (;;) {
    const logRatios = [...known, ...heat.logRatios(1, 0)];
    const claim = judgeAssertion(rival.id, by, logRatios);
    const spent = logRatios.length >= (heat.spentMs < BUDGET_MS ? most : FEWEST_PAIRS);
    if (claim && (claim.verdict !== 'inconclusive' || spent)) return claim;
    await heat.extend(context.pool);
    yield;
  }
}
