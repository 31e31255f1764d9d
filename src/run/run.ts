import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Baseline, NO_BASELINE, remembering } from '../baseline/baseline.js';
import { record, removedResults } from '../baseline/entries.js';
import { RevisionBaseline } from '../baseline/revision.js';
import { SavedBaseline } from '../baseline/saved.js';
import type { SnapshotMaker } from '../baseline/snapshot/maker.js';
import { appendHistory } from '../baseline/store/history.js';
import { type Benchmark, isComparable, isGated } from '../core/benchmark.js';
import { type Recording, savedEntry } from '../core/entry.js';
import { listOf } from '../core/format.js';
import { fileOfKey } from '../core/matching.js';
import { amended, type Report, reportOf } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result } from '../core/result.js';
import { RUNTIME_TITLES, titleOf } from '../core/runtime.js';
import { type Stop, stopOf } from '../core/stop.js';
import { describeDrift } from '../core/verdict/remarks.js';
import { metricsOf, originOf, type Project } from '../project/settings.js';
import { adviceOn, notesOnMigration } from './advice.js';
import { Acceptances } from './change/accepted.js';
import { baseOf, selectingRevision } from './change/base.js';
import { loosenedBy } from './change/loosened.js';
import { affectedIn } from './change/select.js';
import { Comparer } from './compare.js';
import { compareAll } from './jobs.js';
import { type Plan, planComparison, requireOverlap } from './plan.js';
import { notesOnReferences, selectReferences, withoutReferences } from './references.js';
import { type Session, snapshotMakerOf } from './session.js';
import { partOf, recordOfShard } from './shard.js';
import { unfinishedResult, withStop } from './stop.js';
import { inDeclaredOrder } from './suite/select.js';

/** Measures, compares and records. Whatever can be refused is refused before the first measurement. */
export async function runBenchmarks(session: Session, request: RunRequest): Promise<Report> {
  const startMs = performance.now();
  const { emit, machine, scratch } = session;
  const project = originOf(session.project);
  const { save, shard, ratchet, against } = request;
  const plan = await planComparison(session, request);
  requireOverlap(plan, request);
  const { whole } = plan;
  const gated = whole.runnable.filter(isComparable);

  const snapshots = snapshotMakerOf(session, whole.files);
  const baseline = remembering(openBaseline(session, request, plan, snapshots));
  if (project.settings.snapshots && (save || shard || request.baseline)) snapshots.readSourcesOf(gated);
  const base = baseOf(session, request, plan);
  const affected = await affectedIn(session, request, withoutReferences(plan), { baseline, base });
  const comparisons = affected?.size ?? gated.length;
  if (affected) await selectReferences(session, plan, affected, base);
  // One shard is enough to say it.
  const review = base && (shard?.index ?? 1) === 1 ? await loosenedBy(session, base, plan) : undefined;
  const acceptances = base && request.baseline && new Acceptances(session, base, plan.alignment, snapshots);
  const part = partOf(plan, request, affected);
  const makesFirstEntries = ratchet && plan.alignment.entries.size === 0 && gated.length > 0;
  const comparer = new Comparer(session, part.runnable, {
    ...{ baseline, snapshots, affected, acceptances, comparisons },
    hasBaseline: !!(request.baseline || plan.commit) && !makesFirstEntries,
    strict: request.policy.strict,
    // A shard keeps every entry, since only the merge knows what is to be written.
    saves: !!(save || shard),
    ratchets: ratchet || !!shard,
    isOnlyShown: !(save || shard || request.baseline || plan.commit),
  });

  const told = new Set<Result>();
  const tell = (result: Result) => {
    if (told.has(result)) return;
    told.add(result);
    Object.assign(result, adviceOn(result, project, request));
    emit({ type: 'result', result });
  };
  const measured = await compareAll(
    session,
    comparer,
    { benchmarks: part.runnable, declared: whole.suite.benchmarks },
    tell,
  );
  const stop = stopOf(scratch.signal);
  const finished = new Set(measured.map(({ id }) => id));
  const hasBaseline = (benchmark: Benchmark) =>
    isGated(benchmark) && !!(plan.commit ?? savedEntry(plan.alignment, benchmark.id));
  const unfinished = part.runnable
    .filter(({ id }) => !finished.has(id))
    .map((left) => unfinishedResult(left, stop as Stop, hasBaseline(left)));
  const results = [...inDeclaredOrder([...measured, ...unfinished], part), ...removedResults(plan.alignment)];
  for (const result of results) tell(result);

  let report = reportOf(results, request.policy, {
    ...machine,
    filteredOut: whole.suite.benchmarks.length - whole.runnable.length - whole.skipped.length,
    comparedWith: against ?? request.baseline?.shownAs,
    loosened: base && [...(review?.loosened ?? []), ...(acceptances?.loosened ?? [])],
    shard: shard && recordOfShard(project, request, plan, measured, snapshots.texts),
    notes: [
      ...new Set([...whole.notes, ...session.bundler.configs.notes]),
      ...notesOnExcluded(plan),
      ...notesOnReferences(project, plan),
      ...notesOnOtherRuntime(project, request),
      ...baseline.notes,
      ...(review?.notes ?? []),
      ...snapshots.notes,
    ],
    details: describeDrift(measured),
  });

  const timed = (untimed: Report) => ({ ...untimed, durationMs: Math.round(performance.now() - startMs) });
  if (stop) report = withStop(report, stop);
  if (stop?.reason === 'interrupted') return timed(report);
  const recordings = stop ? plan.recordings.map(withoutRemovals) : plan.recordings;
  report = timed(await record(report, recordings, snapshots.texts.get));
  const kept = report.benchmarks.filter(({ reference }) => !reference);
  report = amended(report, await appendHistory(project.root, { ...report, benchmarks: kept }, plan.commit));
  if (!ratchet || !request.baseline) return report;
  return amended(report, { notes: notesOnMigration(report, project, request.baseline) });
}

function withoutRemovals(recording: Recording): Recording {
  return { ...recording, alignment: { ...recording.alignment, gone: [] } };
}

export function openBaseline(session: Session, request: RunRequest, plan: Plan, snapshots: SnapshotMaker): Baseline {
  if (plan.commit && request.onlyChanged) return selectingRevision(session, plan.commit, 'workload');
  if (plan.commit) return new RevisionBaseline(plan.commit, snapshots.working, session);
  if (!request.baseline) return NO_BASELINE;
  const paired = request.paired && session.project.settings.snapshots;
  return new SavedBaseline({ place: request.baseline, alignment: plan.alignment, paired }, snapshots, session);
}

/** A file that is no longer found, though it is there, keeps its entries. They gate nothing, and the reader must know. */
function notesOnExcluded({ whole, complete, alignment: { entries, gone, renames } }: Plan): string[] {
  const found = new Set(whole.files.map((file) => file.normalize('NFC')));
  const settled = new Set([...gone, ...[...(renames?.values() ?? [])].map(({ from }) => from)]);
  const owners = [...entries.keys()].filter((key) => !settled.has(key)).flatMap((key) => fileOfKey(key) ?? []);
  const files = [...new Set(owners)].filter((file) => !found.has(file));
  if (!complete || files.length === 0) return [];
  return [
    `The baseline has entries of ${listOf(files)}, which "include" and "exclude" leave out. They were not compared. ` +
      'Include those files again, or delete their entries from the metrics file.',
  ];
}

/** Where only another runtime has a baseline, the reader may take this run for a gate. */
function notesOnOtherRuntime(project: Project, { baseline, against, save }: RunRequest): string[] {
  const { runtime } = project.settings;
  const hasBaseline = (name: string) => existsSync(join(project.root, metricsOf(project, name)));
  if (baseline || against !== undefined || save || hasBaseline(runtime)) return [];
  const other = Object.keys(RUNTIME_TITLES).find(hasBaseline);
  if (!other) return [];
  return [
    `${metricsOf(project, other)} is the baseline of ${titleOf(other)}, and this run is on ${titleOf(runtime)}, ` +
      `so nothing was compared. Add --save-metrics to make one for it, or run with --runtime ${other}.`,
  ];
}
