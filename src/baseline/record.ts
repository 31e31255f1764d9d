import type { Place, Recording } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { amended } from '../core/outcome.js';
import { changesToRatchet, changesToSave } from '../core/ratchet.js';
import type { Report } from '../core/report.js';
import { runtimeNameIn, titleOf } from '../core/runtime.js';
import { updateBaseline } from './store/baseline.js';
import { MetricsFile } from './store/metrics-file.js';
import { snapshotsPathOf } from './store/snapshots.js';

/** Reads a metrics file, if it exists. One file is for one runtime, so that no verdict rests on the numbers of another. */
export function readMetricsFor(name: string, { path, shownAs, section }: Place): MetricsFile | undefined {
  const file = MetricsFile.read(path, shownAs, section);
  for (const [id, entry] of file?.entries ?? []) {
    const other = runtimeNameIn(entry);
    if (other === name) continue;
    throw new UserError(
      `${shownAs} has "${id}" from ${titleOf(other)}, and this run is on ${titleOf(name)}. ` +
        `Give each runtime a metrics file of its own, or run with --runtime ${other}.`,
    );
  }
  return file;
}

/** Writes what the report calls for, and returns the report with what was done. A ratchet moves only after a pass. */
export async function record(
  report: Report,
  recordings: Recording[],
  textOf: (hash: string) => string | undefined,
): Promise<Report> {
  if (recordings.length === 0) return report;
  const writes: Report['writes'] = [];
  const errors: string[] = [];
  const notes: string[] = [];
  for (const { mode, place, alignment } of recordings) {
    const changes = (mode === 'save' ? changesToSave : changesToRatchet)(report.benchmarks, alignment);
    const isDue = report.outcome === 'passed' || (mode === 'save' && changes.sets.size > 0);
    let written = { changed: false, firstSnapshots: false };
    try {
      if (isDue) written = await updateBaseline(place, changes, textOf);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // The measurements are still worth showing.
      errors.push(error.message);
    }
    writes.push({ file: place.shownAs, mode, changed: written.changed });
    if (written.firstSnapshots)
      notes.push(
        `Commit ${snapshotsPathOf(place.shownAs)}/ too: it keeps this code, for later runs to measure beside theirs.`,
      );
  }
  return amended({ ...report, writes }, { errors, notes });
}
