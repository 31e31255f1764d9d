import { decide } from '../../src/core/stats/sequential.js';
import { seeded } from './fakes.js';

/** The share of seeded runs of the sequential test that ends in each verdict. `noise` gives the error of one pair. */
export function simulate(noise, changePercent, runs, comparisons = 10) {
  const random = seeded(runs + changePercent);
  const counts = { regressed: 0, improved: 0, noise: 0, inconclusive: 0, pairs: 0, covered: 0 };
  for (let run = 0; run < runs; run++) {
    const logRatios = [];
    let decision;
    while (!decision) {
      logRatios.push(Math.log1p(changePercent / 100) + noise(random));
      decision = decide(logRatios, { tolerancePercent: 5, comparisons, maxPairs: 30 });
    }
    const [low, high] = decision.change.intervalPercent;
    counts[decision.verdict]++;
    counts.pairs += logRatios.length;
    counts.covered += low <= changePercent && changePercent <= high;
  }
  return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count / runs]));
}
