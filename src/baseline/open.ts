import type { RunRequest } from '../model/request.js';
import type { Today } from '../snapshot/today.js';
import type { Context } from '../suite/context.js';
import type { Plan } from '../suite/plan.js';
import type { Baseline } from './baseline.js';
import { RevisionBaseline } from './revision.js';
import { SavedBaseline } from './saved.js';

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
