import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Alignment, Entry } from '../core/entry.js';
import { fileOfKey, matchKeys } from '../core/matching.js';
import type { Result } from '../core/result.js';

/** What a run found in the project. */
export interface Census {
  /** Every bench file. */
  files: string[];
  /** Every benchmark of the files that were loaded, and every file that failed to load. */
  declared: Pick<Result, 'id' | 'name' | 'file' | 'status'>[];
  /** Only a run without filters can tell that a benchmark is gone. */
  complete: boolean;
}

/** Lines a run up with a metrics file. */
export function align(
  root: string,
  file: Pick<Alignment, 'entries'> | undefined,
  { files, declared, complete }: Census,
): Alignment {
  const entries = file?.entries ?? new Map<string, Entry>();
  const keys = matchKeys(entries.keys(), declared);
  if (!complete) return { entries, keys, gone: [] };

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
  return { entries, keys, gone: [...entries.keys()].filter((key) => !used.has(key) && isGone(key)) };
}

export function removedResults({ entries, gone }: Alignment): Result[] {
  return gone.map((id) => {
    const { value = 0, noise = 0, unit } = entries.get(id) ?? {};
    return { id, status: 'skipped', unit, verdict: 'removed', baseline: { value, noise } };
  });
}
