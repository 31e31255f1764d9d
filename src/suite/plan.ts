import type { Recording } from '../baseline/record.js';
import { checkWritable } from '../files/write.js';
import type { Alignment, Place } from '../model/entry.js';
import { UserError } from '../model/errors.js';
import type { RunRequest } from '../model/request.js';
import { resolveCommit } from '../project/git.js';
import { MetricsFile } from '../store/metrics-file.js';
import { align, censusOf } from './align.js';
import type { Context } from './context.js';
import { type Selection, select } from './select.js';
import { shardOf } from './shard.js';

/** Reads and checks all that a request names, and works out which benchmarks this machine runs. */
export async function plan(context: Context, request: RunRequest) {
  const { root } = context.project;
  const { baseline, save, ratchet, shard } = request;
  const [baselineFile, saveFile] = [baseline, save].map(
    (place) => place && MetricsFile.read(place.path, place.shownAs),
  );
  if (baseline && !baselineFile && !ratchet) {
    throw new UserError(`The baseline ${baseline.shownAs} does not exist. --save-metrics makes one.`);
  }
  for (const place of [save, ratchet && baseline]) if (place) checkWritable(place.path, place.shownAs);
  const commit = request.against === undefined ? undefined : resolveCommit(root, request.against);

  const whole = await select(context, request);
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
  return { whole, part, complete, commit, alignment, recordings };
}

/** A gate that compares nothing must not pass. */
export function requireOverlap(
  { entries, keys }: Alignment,
  { runnable, failures }: Selection,
  { shownAs }: Place,
): void {
  if (entries.size === 0 || failures.length > 0 || runnable.some(({ id }) => keys.has(id))) return;
  throw new UserError(
    `None of the benchmarks matches an entry of ${shownAs}, so nothing would be compared. ` +
      `It has "${[...entries.keys()][0]}"; this run has "${runnable[0]?.id}". ` +
      'If they were renamed or moved, record them anew with --save-metrics.',
  );
}
