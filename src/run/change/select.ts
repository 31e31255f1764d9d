// The change that a run is limited to, by --only-changed or --changed-since.

import type { Baseline } from '../../baseline/baseline.js';
import type { Benchmark } from '../../core/benchmark.js';
import type { RunRequest } from '../../core/request.js';
import { untilStopped } from '../../core/stop.js';
import { type Affected, narrow } from '../affected.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import type { Base } from './base.js';

/** Undefined for a run that measures everything. A benchmark that a stop has left unexamined counts as affected. */
export async function affectedIn(
  session: Session,
  request: RunRequest,
  plan: Plan,
  { baseline, base }: { baseline: Baseline; base: Base | undefined },
): Promise<Affected | undefined> {
  const { since, whole } = plan;
  if (!since && !request.onlyChanged) return undefined;
  const affected: Affected = new Map(whole.runnable.map((benchmark) => [benchmark, 'It has not been examined.']));
  await untilStopped(session.scratch.signal, async () => {
    if (since && base) {
      const byEntry = selectedByEntry(request, plan, base);
      for (const [benchmark, reason] of byEntry) affected.set(benchmark, reason);
      const rest = whole.runnable.filter((benchmark) => !byEntry.has(benchmark));
      await narrow(session, base.revision, rest, affected);
    }
    if (!request.onlyChanged) return;
    // The candidate is the same as a snapshot that the change has just saved.
    const accepting = (benchmark: Benchmark) => !!request.baseline && !!base?.hasOtherEntry(benchmark);
    const others = [...affected.keys()].filter((benchmark) => !accepting(benchmark));
    await narrow(session, baseline, others, affected);
  });
  return affected;
}

/** A change can move a bar without touching any code, and that has to be seen too. */
function selectedByEntry({ baseline, ratchet }: RunRequest, { whole, alignment }: Plan, base: Base): Affected {
  const reasonFor = (benchmark: Benchmark) => {
    if (ratchet && !alignment.keys.has(benchmark.id)) return 'It has no entry under its id yet.';
    return baseline && base.hasOtherEntry(benchmark) ? `Its entry in ${baseline.shownAs} has changed.` : undefined;
  };
  const selected: Affected = new Map();
  for (const benchmark of whole.runnable) {
    const reason = reasonFor(benchmark);
    if (reason) selected.set(benchmark, reason);
  }
  return selected;
}
