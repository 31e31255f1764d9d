import type { Recording } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { changesToRatchet, changesToSave } from '../core/ratchet.js';
import type { Report } from '../core/report.js';
import { updateBaseline } from './store/baseline.js';
import { snapshotsPathOf } from './store/snapshots.js';

/** Writes what the report calls for, and adds what was done to it. A ratchet moves only after a pass. */
export async function record(
  report: Report,
  recordings: Recording[],
  textOf: (hash: string) => string | undefined,
): Promise<void> {
  const passed = report.outcome === 'passed';
  for (const { mode, place, alignment } of recordings) {
    const changes = (mode === 'save' ? changesToSave : changesToRatchet)(report.benchmarks, alignment);
    let written = { changed: false, firstSnapshots: false };
    try {
      if (passed || (mode === 'save' && changes.sets.size > 0)) written = await updateBaseline(place, changes, textOf);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // The measurements are still worth showing.
      report.errors.push(error.message);
      report.outcome = 'failed';
    }
    report.writes = [...(report.writes ?? []), { file: place.shownAs, mode, changed: written.changed }];
    if (written.firstSnapshots) {
      report.notes.push(
        `Commit ${snapshotsPathOf(place.shownAs)}/ too: it keeps this code, for later runs to measure beside theirs.`,
      );
    }
  }
}
