import { align, censusOf } from '../baseline/align.js';
import { MetricsFile } from '../baseline/store/metrics-file.js';
import { requireRuntime } from '../baseline/store/runtimes.js';
import { type Alignment, type Place, type Recording, savedEntry } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import type { RunRequest } from '../core/request.js';
import { CONFIG_NAME } from '../project/config.js';
import { checkWritable } from '../project/files/write.js';
import { type Commit, resolveCommit } from '../project/git.js';
import { metricsPlace } from '../project/places.js';
import type { Project } from '../project/settings.js';
import { runShell } from '../project/shell.js';
import type { Context } from './context.js';
import { shardOf } from './shard.js';
import { type Selection, select } from './suite/select.js';

export interface Plan {
  /** What the whole run is about, and the part of it that this machine runs. */
  whole: Selection;
  part: Selection;
  /** The run has no filters. */
  complete: boolean;
  commit: Commit | undefined;
  alignment: Alignment;
  recordings: Recording[];
  /** The baseline has only counts where times are asked for, or the other way round. */
  lacksSection: boolean;
}

/** Reads and checks all that a request names, and works out which benchmarks this machine runs. */
export async function planRun(context: Context, request: RunRequest): Promise<Plan> {
  const { root } = context.project;
  const { baseline, save, ratchet, shard } = request;
  const [baselineFile, saveFile] = [baseline, save].map((place) => place && readFor(context.settings.runtime, place));
  if (baseline && !baselineFile && !ratchet) {
    throw new UserError(`The baseline ${baseline.shownAs} does not exist. --save-metrics makes one.`);
  }
  for (const place of [save, ratchet && baseline]) if (place) checkWritable(place.path, place.shownAs);
  const commit = request.against === undefined ? undefined : resolveCommit(root, request.against);

  await buildToday(context);
  const keys = savedKeysOf(context.project, baselineFile ?? saveFile);
  const whole = await select(context, request, { keys, entries: baselineFile?.entries });
  const complete = request.filters.length === 0 && !request.ignored;
  const census = censusOf(whole, complete);
  const alignment = align(root, baselineFile, census);

  // A shard is no complete run, so it drops no entry.
  const recordings: Recording[] = [];
  const own = (lined: Alignment) => (shard ? { ...lined, gone: [] } : lined);
  if (save) recordings.push({ mode: 'save', place: save, alignment: own(align(root, saveFile, census)) });
  if (baseline && ratchet) recordings.push({ mode: 'ratchet', place: baseline, alignment: own(alignment) });
  // Shards that write the file one after another would each read other costs from it, and so split differently.
  const part = shard ? shardOf(whole, shard, recordings.length > 0 ? undefined : alignment) : whole;
  const lacksSection = !!baselineFile?.hasOtherEntries && alignment.entries.size === 0;
  return { whole, part, complete, commit, alignment, recordings, lacksSection };
}

/** Reads a metrics file that a run on this runtime is to use, if it exists. */
export function readFor(runtime: string, place: Place): MetricsFile | undefined {
  const file = MetricsFile.read(place.path, place.shownAs, place.section);
  requireRuntime(runtime, place, file?.entries);
  return file;
}

/** A command that compares nothing, such as `--list`, still finds the files that a run would. */
export function savedKeysOf(project: Project, file?: MetricsFile): string[] {
  if (file) return [...file.entries.keys()];
  const { path, shownAs, section } = metricsPlace(project);
  try {
    return [...(MetricsFile.read(path, shownAs, section)?.entries.keys() ?? [])];
  } catch {
    return [];
  }
}

/** A gate that compares nothing must not pass. */
export function requireOverlap({ alignment, whole, complete, lacksSection }: Plan, request: RunRequest): void {
  const { baseline, gates, ratchet, shard } = request;
  // The merge of shards may be the ratchet that adds them.
  if (baseline && lacksSection && gates && !ratchet && !shard) throw new UserError(explainLack(baseline));
  const { entries } = alignment;
  const { runnable, failures } = whole;
  if (!baseline || !complete || !gates) return;
  if (entries.size === 0 || failures.length > 0 || runnable.some(({ id }) => savedEntry(alignment, id))) return;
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

/** Runs the `build` setting, if there is one, in today's root. */
export async function buildToday(context: Context): Promise<void> {
  const command = context.settings.build;
  if (command === undefined) return;
  const mend = `The command is "build" in ${CONFIG_NAME}.`;
  context.emit({ type: 'stage', stage: 'building' });
  await runShell(context.scratch, { command, cwd: context.project.root, name: 'The build', mend });
  context.emit({ type: 'stage', stage: 'finding' });
}
