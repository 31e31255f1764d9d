import { isDeepStrictEqual } from 'node:util';
import { type Changes, checksumOf, type Entry, type Place } from '../../core/entry.js';
import { getOrInsert } from '../../core/util.js';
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

    const { changed, sets } = applyChanges(file, changes);
    try {
      const names = new Map<string, Promise<string>>();
      for (const [id, entry] of sets) {
        const { snapshot } = entry;
        if (!snapshot) continue;
        const name = await getOrInsert(names, snapshot, () => snapshots.write(snapshot, textOf));
        file.set(id, withSnapshotName(entry, snapshot, name));
      }
      if (changed || !existing) await writeWhole(path, file.toString(), shownAs);
      used = file.snapshots;
    } finally {
      snapshots.keepOnly(used);
    }
    return { changed: changed || !existing, firstSnapshots: !hadSnapshots && snapshots.exists };
  });
}

/** A seal that an edit has broken stays broken. */
function withSnapshotName(entry: Entry, from: string, to: string): Entry {
  const isSealed = entry.seal === checksumOf(entry.value, from);
  return { ...entry, snapshot: to, seal: isSealed ? checksumOf(entry.value, to) : entry.seal };
}

/** Returns the entries that were written, and whether the file has to be. */
export function applyChanges(
  file: MetricsFile,
  { renames, sets, removals, judged }: Changes,
): { changed: boolean; sets: [id: string, entry: Entry][] } {
  const untouched = (key: string) => !judged || isDeepStrictEqual(file.entries.get(key), judged.get(key));
  const setting = [...sets].filter(([id]) => untouched(id) && untouched(renames.get(id) ?? id));
  const removing = removals.filter((key) => file.entries.has(key) && untouched(key));

  for (const [id, key] of renames) if (id !== key && !file.entries.has(id)) file.rename(key, id);
  for (const [id, entry] of setting) file.set(id, entry);
  for (const key of removing) file.delete(key);
  return { changed: setting.length + removing.length > 0, sets: setting };
}
