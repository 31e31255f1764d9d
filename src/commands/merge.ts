import { resolve } from 'node:path';
import { type Recording, record } from '../baseline/record.js';
import { parseJson } from '../files/json.js';
import { checkWritable } from '../files/write.js';
import { type Merged, mergeShards } from '../gate/merge.js';
import { outcomeOf } from '../gate/outcome.js';
import { driftNotes, withRelatives } from '../gate/relative.js';
import { readReport } from '../import/report.js';
import { readGiven } from '../import/results.js';
import type { Place } from '../model/entry.js';
import { UserError } from '../model/errors.js';
import type { Report } from '../model/report.js';
import type { OutputFlags, ProjectFlags, RecordFlags } from '../model/request.js';
import type { Result } from '../model/result.js';
import { openProject, recordPlaces } from '../project/places.js';
import { MetricsFile } from '../store/metrics-file.js';
import { align } from '../suite/align.js';
import { hashOfEntries } from '../suite/shard.js';
import { Outputs } from '../terminal/outputs.js';

type MergeFlags = ProjectFlags & RecordFlags & OutputFlags & { strict?: boolean };

/** `bench merge <result.json...>` */
export async function mergeCommand(paths: string[], flags: MergeFlags): Promise<number> {
  const project = openProject(flags);
  const { save, ratchet } = recordPlaces(project, flags);
  const outputs = new Outputs(project, flags, [
    save,
    ratchet,
    ...paths.map((path) => ({ path: resolve(path), shownAs: path })),
  ]);
  const parts = paths.map((path) => ({ path, report: readReport(parseJson(readGiven(path), path), path) }));
  const merged = mergeShards(parts);
  const recordings = [
    save && recordingOf('save', save, project.root, merged),
    ratchet && recordingOf('ratchet', ratchet, project.root, merged),
  ];

  const reports = parts.map(({ report }) => report);
  // Shards that had no baseline have no verdicts. To a new file, all that they measured is added.
  const benchmarks = withRelatives(merged.benchmarks).map(
    (result): Result => (ratchet && result.entry ? { verdict: 'added', ...result } : result),
  );
  const errors = [...new Set(reports.flatMap((report) => report.errors))];
  const strict = !!flags.strict || reports.some(({ outcome }) => outcome === 'inconclusive');
  const ownDrift = new Set(reports.flatMap((report) => driftNotes(report.benchmarks)));
  const report: Report = {
    version: 1,
    outcome: outcomeOf(benchmarks, errors, { gates: !save || !!ratchet, strict }),
    comparedWith: ratchet?.shownAs ?? reports[0]?.comparedWith,
    filteredOut: reports[0]?.filteredOut,
    errors,
    notes: [
      ...new Set(reports.flatMap(({ notes }) => notes.filter((note) => !ownDrift.has(note)))),
      ...driftNotes(benchmarks),
    ],
    benchmarks,
  };
  await record(
    report,
    recordings.filter((recording) => recording !== undefined),
    (hash) => merged.shard.snapshots[hash],
  );
  return outputs.deliver(report);
}

function recordingOf(mode: Recording['mode'], place: Place, root: string, { shard, benchmarks }: Merged): Recording {
  const file = MetricsFile.read(place.path, place.shownAs);
  checkWritable(place.path, place.shownAs);
  if (mode === 'ratchet' && hashOfEntries(file?.entries) !== shard.baseline) {
    throw new UserError(
      `The shards were not compared with ${place.shownAs} as it is now, so their verdicts cannot move it. Run them again on this file.`,
    );
  }
  const declared = benchmarks.filter(({ verdict }) => verdict !== 'removed');
  return { mode, place, alignment: align(root, file, { files: shard.files, declared, complete: shard.complete }) };
}
