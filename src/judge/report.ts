import { record } from '../baseline/record.js';
import { Revision } from '../baseline/revision.js';
import { judgeBySaved } from '../baseline/saved.js';
import { codeOfProgram } from '../bundle/programs.js';
import { outcomeOf } from '../gate/outcome.js';
import { driftNotes, withRelatives } from '../gate/relative.js';
import type { Alignment } from '../model/entry.js';
import type { Report } from '../model/report.js';
import type { RunRequest } from '../model/request.js';
import type { Result } from '../model/result.js';
import { judgeByRevision } from '../run/judge-revision.js';
import { Snapshots } from '../store/snapshots.js';
import { removedResults } from '../suite/align.js';
import type { Context } from '../suite/context.js';
import { plan, requireOverlap } from '../suite/plan.js';
import { inDeclaredOrder, requireRunnable } from '../suite/select.js';
import { hashOfEntries, recordOfShard } from '../suite/shard.js';
import { judgeAll } from './all.js';
import type { Judge, Trial } from './driver.js';
import { observe } from './observe.js';

/** Measures, compares and records. Whatever can be refused is refused before the first measurement. */
export async function run(context: Context, request: RunRequest): Promise<Report> {
  const startMs = performance.now();
  const { shard } = request;
  const { whole, part, complete, commit, alignment, recordings } = await plan(context, request);
  requireRunnable(whole, request);
  if (request.baseline && complete && request.gates) requireOverlap(alignment, whole, request.baseline);

  const trial = { context, comparisons: whole.runnable.length, onlyChanged: request.onlyChanged };
  const revision = commit && new Revision(context, commit);
  const judge = revision ? judgeByRevision(trial, revision) : judgeByFile(trial, request, alignment);
  const moves = ({ verdict }: Result) => verdict === 'added' || verdict === 'improved';
  const measured = await judgeAll(
    context,
    part.runnable,
    judge,
    (result) => !!(request.save || shard) || (request.ratchet && moves(result)),
  );

  const benchmarks = [...inDeclaredOrder(withRelatives(measured), part), ...removedResults(alignment)];
  const errors = revision ? comparedNothing(measured, revision) : [];
  const baseline = commit?.hash ?? hashOfEntries(alignment.entries);
  const report: Report = {
    version: 1,
    outcome: outcomeOf(benchmarks, errors, request),
    ...context.machine,
    filteredOut: whole.suite.cases.length - whole.runnable.length - whole.skipped.length,
    comparedWith: request.against ?? request.baseline?.shownAs,
    shard: shard && recordOfShard(whole, part, { ...shard, baseline, complete }, context.settings.snapshots),
    errors,
    notes: [...whole.notes, ...(revision?.notes ?? []), ...driftNotes(measured)],
    benchmarks,
  };
  const programs = new Map(part.runnable.map(({ file: { program } }) => [program.hash, program]));
  await record(report, recordings, (hash) => {
    const program = programs.get(hash);
    return program && codeOfProgram(program);
  });
  return { ...report, durationMs: Math.round(performance.now() - startMs) };
}

function judgeByFile(trial: Trial, { baseline, paired }: RunRequest, alignment: Alignment): Judge {
  if (!baseline) return (one) => observe(trial.context, one);
  const pairs = paired && trial.context.settings.snapshots;
  return judgeBySaved(trial, alignment, pairs ? new Snapshots(baseline.path, baseline.shownAs) : undefined);
}

function comparedNothing(results: Result[], { ref }: Revision): string[] {
  const nothing =
    !results.some(({ evidence }) => evidence) && results.some(({ verdict }) => verdict === 'inconclusive');
  return nothing ? [`No benchmark runs at ${ref}, so nothing was compared.`] : [];
}
