import { isDeepStrictEqual } from 'node:util';
import type { Changes, Entry, Place } from '../../core/entry.js';
import { whileLocked, writeWhole } from '../../project/files/write.js';
import { MetricsFile } from './metrics-file.js';
import { Snapshots } from './snapshots.js';

interface Written {
  changed: boolean;
  /** The snapshots folder was made by this write. */
  firstSnapshots: boolean;
}

/**
 * Applies a run's changes to the file as it is now, which another run may have changed since. Snapshots are added
 * before the file names them and removed after it has stopped, so a kill at any point leaves a sound baseline.
 */
export function updateBaseline(
  { path, shownAs, section }: Place,
  changes: Changes,
  textOf: (hash: string) => string | undefined,
): Promise<Written> {
  return whileLocked(path, shownAs, async () => {
    const existing = MetricsFile.read(path, shownAs, section);
    const file = existing ?? new MetricsFile(section);
    const snapshots = new Snapshots(path, shownAs);
    const hadSnapshots = snapshots.exists;
    let used = file.snapshots;

    const { changed, entries } = applyChanges(file, changes);
    try {
      for (const snapshot of new Set(entries.map((entry) => entry.snapshot)))
        if (snapshot) await snapshots.write(snapshot, textOf);
      if (changed || !existing) await writeWhole(path, file.toString(), shownAs);
      used = file.snapshots;
    } finally {
      snapshots.keepOnly(used);
    }
    return { changed: changed || !existing, firstSnapshots: !hadSnapshots && snapshots.exists };
  });
}

/** Returns the entries that were written, and whether the file has to be. */
export function applyChanges(
  file: MetricsFile,
  { renames, sets, removals, judged }: Changes,
): { changed: boolean; entries: Entry[] } {
  const untouched = (key: string) => !judged || isDeepStrictEqual(file.entries.get(key), judged.get(key));
  const setting = [...sets].filter(([id]) => untouched(id) && untouched(renames.get(id) ?? id));
  const removing = removals.filter((key) => file.entries.has(key) && untouched(key));

  for (const [id, key] of renames) if (id !== key && !file.entries.has(id)) file.rename(key, id);
  for (const [id, entry] of setting) file.set(id, entry);
  for (const key of removing) file.delete(key);
  return { changed: setting.length + removing.length > 0, entries: setting.map(([, entry]) => entry) };
}
