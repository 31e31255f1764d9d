import { type Alignment, type Changes, checksumOf, type Entry } from './entry.js';
import { rounded } from './format.js';
import type { Result } from './result.js';

/** With one of these, less time need not mean faster code. */
const CASTS_DOUBT = ['result-changed', 'leftover', 'growing', 'leak', 'first-call'];

/** The first warning that keeps a gain out of the ratchet. As the new bar, a false gain would fail the mend. */
export function doubtOnGain({ warnings = [] }: Pick<Result, 'warnings'>): string | undefined {
  return warnings.find(({ code }) => CASTS_DOUBT.includes(code))?.code;
}

/** `--save-metrics`: every measured result replaces its entry. */
export function changesToSave(results: Result[], { keys, gone }: Alignment, reason?: string): Changes {
  const withReason = (entry: Entry) => (reason === undefined ? entry : { ...entry, reason });
  const sets = new Map(results.flatMap(({ id, entry }) => (entry ? [[id, withReason(entry)] as const] : [])));
  return { renames: keys, sets, removals: gone };
}

/** `--ratchet-metrics`, after a pass: what is new or better is written, and everything else stays as it was. */
export function changesToRatchet(results: Result[], { entries, keys, gone }: Alignment): Changes {
  const sets = new Map<string, Entry>();
  const removals = [...gone];
  for (const result of results) {
    const { id, entry, carried, renamedFrom, verdict, changePercent = 0, allocation } = result;
    const isTrusted = !doubtOnGain(result);
    const saved = entries.get(renamedFrom ?? keys.get(id) ?? id);
    // A renamed benchmark with nothing to carry keeps its entry under the old id, and is matched again next time.
    let next = renamedFrom ? carried : (carried ?? saved);
    if (entry && verdict === 'added') next = entry;
    if (entry && saved && verdict === 'improved' && isTrusted)
      next = renamedFrom && entry.snapshot ? entry : tightened(saved, entry, changePercent);
    if (!next) continue;
    if (renamedFrom) removals.push(renamedFrom);
    if (!saved || verdict === 'added') {
      sets.set(id, next);
      continue;
    }
    // Under the allocation gate, the bytes are a ratchet of their own.
    const moves =
      (allocation?.verdict === 'improved' && isTrusted) || (allocation?.verdict && saved.allocatedBytes === undefined);
    const gated = moves
      ? Math.min(allocation.bytesPerCall, allocation.baselineBytes ?? Number.POSITIVE_INFINITY)
      : saved.allocatedBytes;
    if (next !== saved || moves || renamedFrom)
      sets.set(id, allocation?.verdict ? { ...next, allocatedBytes: gated } : next);
  }
  return { renames: keys, sets, removals, judged: entries };
}

function tightened(saved: Entry, entry: Entry, changePercent: number): Entry {
  if (saved.better === 'higher') return { ...entry, better: entry.better ?? 'higher' };
  if (entry.better === 'higher' || entry.value < saved.value || entry.cold !== saved.cold) return entry;
  // Faster code measured on a throttled or slower machine. Scaling the saved number keeps the bar from rising.
  const scale = 1 + changePercent / 100;
  const [value, noise] = [saved.value * scale, saved.noise * scale].map(rounded) as [number, number];
  const seal = entry.snapshot && checksumOf(value, entry.snapshot);
  const { machine, node, runtime, method, environment } = saved;
  return { ...entry, value, noise, seal, machine, node, runtime, method, environment };
}
