import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Alignment, Entry, Place, Recording } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { fileOfKey, matchKeys } from '../core/matching.js';
import { changesToRatchet, changesToSave } from '../core/ratchet.js';
import { amended, type Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { runtimeNameIn, titleOf } from '../core/runtime.js';
import { updateBaseline } from './store/baseline.js';
import { MetricsFile } from './store/metrics-file.js';
import { snapshotsPathOf } from './store/snapshots.js';

export interface Census {
  files: string[];
  /** Every benchmark of the files that were loaded, and every file that failed to load. */
  declared: Pick<Result, 'id' | 'name' | 'file' | 'status' | 'reference'>[];
  /** Only a run without filters can tell that a benchmark is gone. */
  complete: boolean;
}

export function align(
  root: string,
  file: Pick<Alignment, 'entries'> | undefined,
  { files, declared, complete }: Census,
): Alignment {
  const entries = file?.entries ?? new Map<string, Entry>();
  const keys = matchKeys(entries.keys(), declared);
  const ofReferences = declared.flatMap(({ id, reference }) => (reference && keys.get(id)) || []);
  for (const { id, reference } of declared) if (reference) keys.delete(id);
  if (!complete) return { entries, keys, gone: [], ofReferences };

  const used = new Set(keys.values());
  const loaded = new Set(files.map((path) => path.normalize('NFC')));
  // A file that did not load, or a test that was not run, may still hold what lies under its id.
  const closed = new Set(declared.filter(({ status }) => status !== 'ok').map(({ id }) => id));
  const anyBroken = declared.some(({ id, file }) => id === file);
  const isGone = (key: string) => {
    const owner = fileOfKey(key);
    if (owner === undefined) return !anyBroken;
    if ([...key.matchAll(/ > /g)].some(({ index }) => closed.has(key.slice(0, index)))) return false;
    // So may a file that is there but was excluded.
    return loaded.has(owner) || !existsSync(join(root, owner));
  };
  const gone = [...entries.keys()].filter((key) => !used.has(key) && isGone(key));
  return { entries, keys, gone: [...new Set([...gone, ...ofReferences])], ofReferences };
}

/** The keys of the entries that have no benchmark any more. A reference's entry is gone too, but the reference is there. */
export function orphansOf({ gone, ofReferences = [] }: Alignment): string[] {
  return gone.filter((key) => !ofReferences.includes(key));
}

export function removedResults(alignment: Alignment): Result[] {
  return orphansOf(alignment).map((id) => {
    const { value = 0, noise = 0, unit } = alignment.entries.get(id) ?? {};
    return { id, status: 'skipped', unit, verdict: 'removed', baseline: { value, noise } };
  });
}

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
  for (const { mode, place, alignment, reason } of recordings) {
    const { benchmarks } = report;
    const changes =
      mode === 'save' ? changesToSave(benchmarks, alignment, reason) : changesToRatchet(benchmarks, alignment);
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
        `Commit ${snapshotsPathOf(place.shownAs)}/ too. It holds a snapshot of this code, so that later runs can measure the old code beside the new.`,
      );
  }
  return amended({ ...report, writes }, { errors, notes });
}
