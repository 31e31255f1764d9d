import type { Baseline } from '../baseline/baseline.js';
import { RevisionBaseline } from '../baseline/revision.js';
import { SavedBaseline } from '../baseline/saved.js';
import type { Today } from '../baseline/snapshot/today.js';
import type { RunRequest } from '../core/request.js';
import type { Context } from './context.js';
import type { Plan } from './plan.js';

const NO_BASELINE: Baseline = { notes: [], oldSideOf: async () => ({ codes: [] }) };

/** The baseline that a request names. */
export function openBaseline(
  context: Context,
  { baseline, paired }: RunRequest,
  { commit, alignment }: Plan,
  today: Today,
): Baseline {
  if (commit) return new RevisionBaseline(context, commit);
  if (!baseline) return NO_BASELINE;
  return new SavedBaseline(context, today, baseline, alignment, paired && context.settings.snapshots);
}
