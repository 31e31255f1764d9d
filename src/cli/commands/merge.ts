import { resolve } from 'node:path';
import { align, record } from '../../baseline/entries.js';
import { readGiven, readReport } from '../../baseline/store/results.js';
import type { Place, Recording } from '../../core/entry.js';
import { UserError } from '../../core/errors.js';
import { amended, type Outcome } from '../../core/report.js';
import type { RunFlags } from '../../core/request.js';
import { type Merged, mergedReport, mergeShards } from '../../core/shards.js';
import type { Execution } from '../../execute.js';
import { parseJson } from '../../project/files/json.js';
import { checkWritable } from '../../project/files/write.js';
import { Outputs } from '../../report/outputs.js';
import { notesOnMigration } from '../../run/advice.js';
import { readBaseline } from '../../run/plan.js';
import { metricsPlace, openProject, reasonOf, recordPlaces } from '../../run/request.js';
import { hashOfEntries, savesOverBaselineOf } from '../../run/shard.js';
import { deliver } from '../terminal/deliver.js';

export async function mergeCommand(paths: string[], flags: RunFlags): Promise<Outcome> {
  const { report, outputs } = await merge(paths, flags);
  return deliver(report, outputs);
}

export async function merge(paths: string[], flags: RunFlags): Promise<Execution> {
  const parts = paths.map((path) => ({ path, report: readReport(parseJson(readGiven(path), path), path) }));
  const merged = mergeShards(parts);
  const project = openProject('.', { ...flags, instructions: merged.shard.instructions, runtime: merged.runtime });
  const { save, ratchet } = recordPlaces(project, flags);
  const reason = reasonOf(flags);
  const outputs = new Outputs(project, flags.format, [
    metricsPlace(project),
    save,
    ratchet,
    ...paths.map((path) => ({ path: resolve(path), shownAs: path })),
  ]);
  const recordings = [
    save && { ...recordingOf('save', save, project.root, merged), reason },
    ratchet && recordingOf('ratchet', ratchet, project.root, merged),
  ];

  const savesOverBaseline = save && !ratchet && savesOverBaselineOf(merged.shard, project.root, save);
  const report = await record(
    mergedReport(parts, merged, { ratchet, saves: !!save, savesOverBaseline, strict: flags.strict }),
    recordings.filter((recording) => recording !== undefined),
    (hash) => merged.shard.snapshots[hash],
  );
  return { report: amended(report, { notes: ratchet && notesOnMigration(report, project, ratchet) }), outputs };
}

function recordingOf(mode: Recording['mode'], place: Place, root: string, merged: Merged): Recording {
  const { shard, benchmarks, runtime } = merged;
  const file = readBaseline(runtime, place);
  checkWritable(place.path, place.shownAs);
  if (mode === 'ratchet' && hashOfEntries(file?.entries) !== shard.baseline) {
    throw new UserError(
      `The shards were not compared with ${place.shownAs} as it is now, so their verdicts cannot move it. Run them again on this file.`,
    );
  }
  const declared = benchmarks.filter(({ verdict }) => verdict !== 'removed');
  const { entries, keys, gone, ofReferences } = align(root, file, {
    files: shard.files,
    declared,
    complete: shard.complete,
  });
  // The entry of a renamed benchmark has no benchmark, but is not gone.
  const removed = new Set(benchmarks.filter(({ verdict }) => verdict === 'removed').map(({ id }) => id));
  const isDropped = (key: string) => mode === 'save' || removed.has(key) || ofReferences?.includes(key);
  return { mode, place, alignment: { entries, keys, gone: gone.filter(isDropped) } };
}
