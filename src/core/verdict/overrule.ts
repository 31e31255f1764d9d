import type { ByNumbers, Counted, Finding, Judgement, Paired } from '../comparison.js';
import type { Observation } from '../result.js';

/** A fall to no measurable work from this many times as much is not the loop's own noise. */
const VANISHED_RATIO = 3;

/** The same figures with another verdict, for the reasons in `notes`. */
export function overruled<Kind extends Paired | Counted | ByNumbers>(
  { now, old, comparison }: Judgement<Kind>,
  verdict: Finding,
  notes: string[],
): Judgement<Kind> {
  return { now, old, comparison: { ...comparison, verdict }, notes };
}

export function doesNoWork({ warnings }: Observation): boolean {
  return warnings.some(({ code }) => code === 'no-work');
}

/** A body that does nothing has not regressed. Nor has it improved: more likely it has been optimised away. */
export function unlessNoWork<Kind extends Paired | ByNumbers>(judged: Judgement<Kind>): Judgement<Kind> {
  if (!doesNoWork(judged.now)) return judged;
  const vanished = 1 + (judged.comparison.changePercent ?? 0) / 100 < 1 / VANISHED_RATIO;
  if (!vanished) return overruled(judged, 'noise', []);
  return overruled(judged, 'inconclusive', ['It did measurable work before, and does none now.']);
}
