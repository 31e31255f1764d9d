import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileOfKey, matchKeys } from '../gate/match.js';
import type { Alignment } from '../gate/ratchet.js';
import type { Result } from '../gate/result.js';
import type { MetricsFile } from '../store/metrics-file.js';
import type { Selection } from './select.js';

/** Lines a run up with a metrics file. Only a `complete` run, one without filters, can tell that a benchmark is gone. */
export function align(
  root: string,
  file: MetricsFile | undefined,
  { files, suite }: Selection,
  complete: boolean,
): Alignment {
  const entries = file?.entries ?? new Map();
  const declared = suite.cases.map(({ id, declaration }) => ({ id, name: declaration.name }));
  const keys = matchKeys(entries.keys(), [...declared, ...suite.failures]);
  if (!complete) return { entries, keys, gone: [] };

  const used = new Set(keys.values());
  const broken = new Set(suite.failures.filter(({ id, file }) => id === file).map(({ id }) => id));
  const loaded = new Set(files.map((path) => path.normalize('NFC')).filter((path) => !broken.has(path)));
  const isGone = (key: string) => {
    const owner = fileOfKey(key);
    // A file that is there but was excluded, or did not load, may still hold it.
    return owner === undefined
      ? broken.size === 0
      : loaded.has(owner) || !(broken.has(owner) || existsSync(join(root, owner)));
  };
  return { entries, keys, gone: [...entries.keys()].filter((key) => !used.has(key) && isGone(key)) };
}

export function removedResults({ entries, gone }: Alignment): Result[] {
  return gone.map((id) => {
    const { value = 0, noise = 0, unit } = entries.get(id) ?? {};
    return { id, status: 'skipped', unit, verdict: 'removed', baseline: { value, noise } };
  });
}
