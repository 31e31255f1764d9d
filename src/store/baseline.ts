import { whileLocked } from '../files/lock.js';
import { writeWhole } from '../files/write.js';
import { applyChanges, type Changes } from '../gate/ratchet.js';
import { MetricsFile } from './metrics-file.js';
import { Snapshots } from './snapshots.js';

/** A path on disk, and how the user would write it. */
export interface Place {
  path: string;
  shownAs: string;
}

export interface Written {
  changed: boolean;
  /** The snapshots folder was made by this write. */
  firstSnapshots: boolean;
}

/**
 * Applies a run's changes to the file as it is now, which another run may have changed since. Snapshots are added
 * before the file names them and removed after it has stopped, so a kill at any point leaves a sound baseline.
 */
export function updateBaseline(
  { path, shownAs }: Place,
  changes: Changes,
  codeOf: (hash: string) => string | undefined,
): Promise<Written> {
  return whileLocked(path, shownAs, async () => {
    const existing = MetricsFile.read(path, shownAs);
    const file = existing ?? new MetricsFile();
    const snapshots = new Snapshots(path, shownAs);
    const hadSnapshots = snapshots.exists;

    const { changed, entries } = applyChanges(file, changes);
    for (const { snapshot } of entries) {
      const code = snapshot && codeOf(snapshot);
      if (snapshot && code) await snapshots.write(snapshot, code);
    }
    if (changed || !existing) await writeWhole(path, file.toString(), shownAs);
    snapshots.keepOnly(new Set([...file.entries.values()].map(({ snapshot }) => snapshot)));
    return { changed: changed || !existing, firstSnapshots: !hadSnapshots && snapshots.exists };
  });
}
