import { isDeepStrictEqual } from 'node:util';
import type { Result } from '../model/result.js';
import { type Entry, sealOf } from '../store/entry.js';
import type { MetricsFile } from '../store/metrics-file.js';

/** What a run does to a metrics file. */
export interface Changes {
  /** Bare names that become ids, if the file is written at all. */
  renames: Map<string, string>;
  sets: Map<string, Entry>;
  removals: string[];
  /** A ratchet's verdicts hold for these entries. One that another run has replaced since is left alone. */
  judged?: ReadonlyMap<string, Entry>;
}

/** How a run's benchmarks line up with a file's entries. */
export interface Alignment {
  entries: ReadonlyMap<string, Entry>;
  /** The saved key, by id. */
  keys: Map<string, string>;
  /** Keys whose benchmark is gone. */
  gone: string[];
}

/** `--save-metrics`: every measured result replaces its entry. */
export function changesToSave(results: Result[], { keys, gone }: Alignment): Changes {
  const sets = new Map(results.flatMap(({ id, entry }) => (entry ? [[id, entry] as const] : [])));
  return { renames: keys, sets, removals: gone };
}

/** `--ratchet-metrics`, after a pass: what is new or better is written, and everything else stays as it was. */
export function changesToRatchet(results: Result[], { entries, keys, gone }: Alignment): Changes {
  const sets = new Map<string, Entry>();
  for (const { id, entry, verdict, changePercent = 0, allocation } of results) {
    const saved = entries.get(keys.get(id) ?? id);
    if (entry && verdict === 'added') sets.set(id, entry);
    if (!saved) continue;
    const next = entry && verdict === 'improved' ? tightened(saved, entry, changePercent) : saved;
    // Under the allocation gate, the bytes are a ratchet of their own.
    const moves = allocation?.verdict === 'improved' || (allocation?.verdict && saved.allocatedBytes === undefined);
    const gated = moves
      ? Math.min(allocation.bytesPerCall, allocation.baselineBytes ?? Number.POSITIVE_INFINITY)
      : saved.allocatedBytes;
    if (next !== saved || moves) sets.set(id, allocation?.verdict ? { ...next, allocatedBytes: gated } : next);
  }
  return { renames: keys, sets, removals: gone, judged: entries };
}

function tightened(saved: Entry, entry: Entry, changePercent: number): Entry {
  if (saved.better === 'higher') return { ...entry, better: entry.better ?? 'higher' };
  if (entry.better === 'higher' || entry.value < saved.value) return entry;
  // Faster code measured in a slow spell, or on a slower machine. Scaling the old number keeps the bar from rising.
  const scale = 1 + changePercent / 100;
  const [value, noise] = [saved.value * scale, saved.noise * scale].map(rounded) as [number, number];
  const seal = entry.snapshot && sealOf(value, entry.snapshot);
  return { ...entry, value, noise, seal, machine: saved.machine, node: saved.node };
}

/** Digits beyond these are noise in any time. */
export function rounded(value: number): number {
  return Number(value.toPrecision(6));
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
