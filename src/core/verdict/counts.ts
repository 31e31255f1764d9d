import { mean } from 'simple-statistics';
import type { ByNumbers, Counted, Finding, Judgement } from '../comparison.js';
import type { Entry } from '../entry.js';
import { rounded } from '../format.js';
import { overruled } from './overrule.js';

/** A change counts only if it is this many times what the same code differs by from one process to the next. */
const BEYOND_SCATTER = 10;

/** Compares the counts of two versions, one for each process. */
export function compareCounts(olds: number[], news: number[], tolerancePercent: number): Counted {
  const [old, now] = [mean(olds), mean(news)];
  const scatter = Math.max(rangeOf(olds), rangeOf(news));
  const change = Math.abs(now - old);
  const tolerance = (old * tolerancePercent) / 100;
  let verdict: Finding = 'inconclusive';
  if (change + scatter <= tolerance) verdict = 'noise';
  if (change > Math.max(tolerance, BEYOND_SCATTER * scatter)) verdict = now > old ? 'regressed' : 'improved';
  const baseline = { value: rounded(old), noise: rounded(rangeOf(olds) / 2) };
  return { evidence: 'counted', verdict, changePercent: 100 * (now / old - 1), tolerancePercent, baseline };
}

/** Another Node makes other code, and V8 and the C library pick their instructions by the CPU. */
export function unlessCountedElsewhere(
  judged: Judgement<ByNumbers>,
  saved: Entry,
  here: { machine: string; node?: string },
): Judgement<ByNumbers> {
  const { machine = here.machine, node = here.node } = saved;
  if (judged.comparison.verdict === 'noise' || (machine === here.machine && node === here.node)) return judged;
  return overruled(judged, 'inconclusive', ['A count from another Node or CPU says nothing of this one.']);
}

function rangeOf(values: number[]): number {
  return Math.max(...values) - Math.min(...values);
}
