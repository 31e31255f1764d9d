import type { Judgement } from '../comparison.js';
import { overruled } from './overrule.js';

const SAVED_WORKLOAD = 'It was compared with its saved workload: the bench file or a helper of it has changed';

/**
 * What a comparison shows whose old side has another workload than today's. Heavier work fails. Lighter work counts
 * only where the code is known to be the same, since it could hide slower code.
 */
export function onOtherWorkload(judged: Judgement, changed: 'alone' | 'with code'): Judgement {
  const { comparison, notes } = judged;
  if (changed === 'alone') {
    if (comparison.verdict !== 'noise') notes.push(`${SAVED_WORKLOAD}, and the code has not.`);
    return judged;
  }
  notes.push(`${SAVED_WORKLOAD}, and today's cannot be run on the old code alone.`);
  if (comparison.verdict !== 'improved') return judged;
  const doubted = overruled({ ...judged, comparison }, 'noise', notes);
  doubted.gap =
    'It takes less time, but its workload has changed, which could hide slower code. --save-metrics accepts it.';
  return doubted;
}

/** Today's workload on the old code says whether the code is faster. The saved workload can only fail it, or doubt it. */
export function ofBothWorkloads(onOldCode: Judgement, onSavedWorkload: Judgement): Judgement {
  const { verdict } = onSavedWorkload.comparison;
  if (verdict !== 'regressed' && verdict !== 'inconclusive') return onOldCode;
  const codeIs = onOldCode.comparison.verdict === 'inconclusive' ? '' : ' On the same workload, the code is no slower.';
  onSavedWorkload.notes.push(`${SAVED_WORKLOAD}.${codeIs}`);
  return onSavedWorkload;
}
