import type { Baseline } from '../baseline/baseline.js';
import { driftNotes } from '../gate/drift.js';
import { outcomeOf } from '../gate/outcome.js';
import type { Verdict } from '../model/comparison.js';
import type { Report } from '../model/report.js';
import type { RunRequest } from '../model/request.js';
import type { Result } from '../model/result.js';
import { removedResults } from '../suite/align.js';
import type { Context } from '../suite/context.js';
import type { Plan } from '../suite/plan.js';
import { inDeclaredOrder } from '../suite/select.js';
import { recordOfShard } from '../suite/shard.js';
import type { Trial } from './driver.js';

/** The trial that a request asks for. A shard keeps every entry, since only the merge knows what is to be written. */
export function trialOf(context: Context, request: RunRequest, { whole }: Plan, baseline: Baseline): Trial {
  const { save, shard, ratchet, onlyChanged } = request;
  const keeps = (verdict?: Verdict) =>
    !!(save || shard) || (ratchet && (verdict === 'added' || verdict === 'improved'));
  return { context, baseline, comparisons: whole.runnable.length, onlyChanged, keeps };
}

/** The report of a run, before anything is written. */
export function reportOfRun({ context, baseline }: Trial, request: RunRequest, plan: Plan, measured: Result[]): Report {
  const { whole, part, alignment } = plan;
  const { against, shard } = request;
  const benchmarks = [...inDeclaredOrder(measured, part), ...removedResults(alignment)];
  const comparedNothing =
    !measured.some(({ evidence }) => evidence) && measured.some(({ verdict }) => verdict === 'inconclusive');
  const errors = comparedNothing ? [`No benchmark runs at ${against}, so nothing was compared.`] : [];
  return {
    version: 1,
    outcome: outcomeOf(benchmarks, errors, request),
    ...context.machine,
    filteredOut: whole.suite.cases.length - whole.runnable.length - whole.skipped.length,
    comparedWith: against ?? request.baseline?.shownAs,
    shard: shard && recordOfShard(plan, shard, context.settings.snapshots),
    errors,
    notes: [...whole.notes, ...baseline.notes, ...driftNotes(measured)],
    benchmarks,
  };
}
