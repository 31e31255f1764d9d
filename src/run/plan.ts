import { isAbsolute } from 'node:path';
import { align, type Census, orphansOf, readMetricsFor } from '../baseline/entries.js';
import { requireBuilt } from '../baseline/output/needs.js';
import { findRenames } from '../baseline/renames.js';
import { MetricsFile } from '../baseline/store/metrics-file.js';
import { snapshotsPathOf } from '../baseline/store/snapshots.js';
import { identityOf, isComparable } from '../core/benchmark.js';
import { type Alignment, type Entry, type Place, type Recording, savedEntry } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import type { Emit } from '../core/events.js';
import type { RunRequest } from '../core/request.js';
import { CONFIG_NAME } from '../project/config.js';
import { quietly } from '../project/files/paths.js';
import { refuseBrokenLink } from '../project/files/read.js';
import { checkWritable } from '../project/files/write.js';
import { type Commit, resolveCommit } from '../project/git.js';
import { type Project, placeIn } from '../project/settings.js';
import { runShell } from '../project/shell.js';
import { metricsPlace } from './request.js';
import type { Session } from './session.js';
import { loadSuite, type Suite } from './suite/load.js';
import { requireRunnable, runsUnder, type Selection, select } from './suite/select.js';

export interface Plan {
  /** What the whole run is about, in all its shards. */
  whole: Selection;
  /** The run has no filters. */
  complete: boolean;
  /** Of `--against`, and of `--changed-since` where that is another. */
  commit: Commit | undefined;
  since: Commit | undefined;
  alignment: Alignment;
  recordings: Recording[];
  /** The baseline has only counts where times are asked for, or the other way round. */
  lacksSection: boolean;
}

/** Reads and checks all that a request names, and loads the benchmarks. `walksHistory` is for a run over many commits. */
export async function planRun(session: Session, request: RunRequest, { walksHistory = false } = {}): Promise<Plan> {
  const { root } = session.project;
  const { baseline, save, reason, ratchet, shard } = request;
  const [baselineFile, saveFile] = [baseline, save].map(
    (place) => place && readBaseline(session.project.settings.runtime, place),
  );
  if (baseline && !baselineFile && !ratchet) {
    throw new UserError(
      `The baseline ${baseline.shownAs} does not exist. Check the path, or make the file with --save-metrics.`,
    );
  }
  for (const place of [save, ratchet && baseline]) if (place) checkWritable(place.path, place.shownAs);
  const { against, changedSince } = request;
  const flag = against === session.project.given.against ? '--against' : '--changed-since';
  const commit = against === undefined ? undefined : resolveCommit(root, against, flag);
  const since = changedSince === undefined ? undefined : resolveCommit(root, changedSince, '--changed-since');

  await runBuild(session);
  const keys = savedKeysOf(session.project, baselineFile ?? saveFile);
  const filters = request.filters.map((text) => (isAbsolute(text) ? placeIn(session.project, text) : text));
  const whole = await select(session, { ...request, filters }, { keys, entries: baselineFile?.entries });
  whole.notes.push(...(await requireBuilt(session, whole, { hasRevisions: !!(commit || since || walksHistory) })));
  const complete = request.filters.length === 0 && !request.ignored;
  const census = censusOf(whole, complete);
  const alignment = align(root, baselineFile, census);

  // A shard is no complete run, so it drops no entry.
  const recordings: Recording[] = [];
  const own = (lined: Alignment) => (shard ? { ...lined, gone: [] } : lined);
  if (save) recordings.push({ mode: 'save', place: save, alignment: own(align(root, saveFile, census)), reason });
  if (baseline && ratchet) recordings.push({ mode: 'ratchet', place: baseline, alignment: own(alignment) });
  const lacksSection = !!baselineFile?.hasOtherEntries && alignment.entries.size === 0;
  return { whole, complete, commit, since, alignment, recordings, lacksSection };
}

/** The metrics file, if it exists. Snapshots behind a broken link would leave the gate with the saved numbers alone. */
export function readBaseline(runtime: string, place: Place): MetricsFile | undefined {
  const file = readMetricsFor(runtime, place);
  refuseBrokenLink(snapshotsPathOf(place.path), snapshotsPathOf(place.shownAs));
  return file;
}

/** The plan of a run that compares, in which a renamed benchmark has been matched with its entry. */
export async function planComparison(session: Session, request: RunRequest): Promise<Plan> {
  const plan = await planRun(session, request);
  requireRunnable(plan.whole, request);
  const { entries, keys } = plan.alignment;
  if (
    !request.baseline ||
    keys.size === entries.size ||
    plan.whole.matched.filter(isComparable).every(({ id }) => keys.has(id))
  )
    return plan;

  const suite = await loadAll(session, plan);
  const all = align(session.project.root, plan.alignment, censusOf({ files: plan.whole.files, suite }, true));
  const added = suite.benchmarks.filter(isComparable).filter(({ id }) => !all.keys.has(id));
  const gone = orphansOf(all).map((id): [string, Entry] => [id, entries.get(id) as Entry]);
  const renames = await findRenames(session, request.baseline, gone, added);

  const taken = new Set([...renames.values()].map(({ from }) => from));
  const followed = (alignment: Alignment) => ({
    ...alignment,
    gone: alignment.gone.filter((id) => !taken.has(id)),
    renames,
  });
  const recordings = plan.recordings.map((recording) =>
    recording.mode === 'ratchet' ? { ...recording, alignment: followed(recording.alignment) } : recording,
  );
  return { ...plan, alignment: followed(plan.alignment), recordings };
}

/** A filtered run has loaded only some files, and any of the others may hold a match for an entry. */
async function loadAll({ bundler, pool, emit }: Session, { whole: { files, suite }, alignment }: Plan): Promise<Suite> {
  const loaded = new Set([...suite.benchmarks.map(({ file }) => file.path), ...suite.failures.map(({ file }) => file)]);
  const others = files.filter((path) => !loaded.has(path) && !loaded.has(path.normalize('NFC')));
  const withoutOutput: Emit = (event) => event.type === 'output' || emit(event);
  const rest = await loadSuite({ bundler, pool, emit: withoutOutput }, others, { saved: alignment.entries });
  return { benchmarks: [...suite.benchmarks, ...rest.benchmarks], failures: [...suite.failures, ...rest.failures] };
}

function censusOf({ files, suite }: Pick<Selection, 'files' | 'suite'>, complete: boolean): Census {
  const declared = suite.benchmarks.map((benchmark) => {
    const runs = runsUnder({ ignored: false }, benchmark);
    return { ...identityOf(benchmark), status: runs ? ('ok' as const) : ('skipped' as const) };
  });
  return { files, declared: [...declared, ...suite.failures], complete };
}

/** A command that compares nothing, such as `--list`, still finds the files that a run would. */
export function savedKeysOf(project: Project, file?: MetricsFile): string[] {
  const { path, shownAs, section } = metricsPlace(project);
  return [...((file ?? quietly(() => MetricsFile.read(path, shownAs, section)))?.entries.keys() ?? [])];
}

/** A gate that compares nothing must not pass. */
export function requireOverlap({ alignment, whole, complete, lacksSection }: Plan, request: RunRequest): void {
  const { baseline, ratchet, shard } = request;
  const { gates } = request.policy;
  // The merge of shards may be the ratchet that adds them.
  if (baseline && lacksSection && gates && !ratchet && !shard) throw new UserError(explainLack(baseline));
  const { entries, ofReferences = [] } = alignment;
  const { failures } = whole;
  const runnable = whole.runnable.filter(isComparable);
  if (!baseline || !complete || !gates || runnable.length === 0 || entries.size === ofReferences.length) return;
  if (failures.length > 0 || runnable.some(({ id }) => savedEntry(alignment, id))) return;
  throw new UserError(
    `None of the benchmarks matches an entry of ${baseline.shownAs}, so nothing would be compared. ` +
      `It has "${[...entries.keys()][0]}"; this run has "${runnable[0]?.id}". ` +
      'If they were renamed or moved, record them anew with --save-metrics.',
  );
}

function explainLack({ shownAs, section }: Place): string {
  if (section === 'instructions')
    return `${shownAs} has no counts, so nothing would be compared. --instructions --save-metrics adds them.`;
  return (
    `${shownAs} has counts but no times, so nothing would be compared. ` +
    'Gate on the counts with --instructions, add times with --save-metrics, or only measure with --no-baseline.'
  );
}

export async function runBuild(session: Session): Promise<void> {
  const command = session.project.settings.build;
  if (command === undefined || session.project.copy) return;
  const mend = `The command is "build" in ${CONFIG_NAME}.`;
  session.emit({ type: 'stage', stage: 'building' });
  await runShell(session.scratch, { command, cwd: session.project.root, name: 'The build', mend });
  session.emit({ type: 'stage', stage: 'finding' });
}
