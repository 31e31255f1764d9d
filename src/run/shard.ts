import { type Alignment, type Entry, savedEntry } from '../core/entry.js';
import { hashText } from '../core/hash.js';
import type { Shard, ShardRecord } from '../core/report.js';
import { expectedMs, idsOfShard } from '../core/shards.js';
import type { Plan } from './plan.js';
import type { Selection } from './suite/select.js';

const HASH_DIGITS = 16;

/**
 * The part of a selection that one shard runs. What is skipped is reported by the first shard, and what is broken by
 * all. `saved` gives the costs, so it must be the same for every shard.
 */
export function shardOf(selection: Selection, shard: Shard, saved: Alignment | undefined): Selection {
  const costs = selection.runnable.map(({ id, declaration }) => ({
    id,
    costMs: expectedMs(declaration.kind, saved && savedEntry(saved, id)),
  }));
  const ids = idsOfShard(costs, shard);
  return {
    ...selection,
    runnable: selection.runnable.filter(({ id }) => ids.has(id)),
    skipped: shard.index === 1 ? selection.skipped : [],
  };
}

export function hashOfEntries(entries: ReadonlyMap<string, Entry> = new Map()): string {
  return hashText(JSON.stringify([...entries].sort(([a], [b]) => (a < b ? -1 : 1))), HASH_DIGITS);
}

export function recordOfShard(
  { whole, complete, commit, alignment }: Plan,
  shard: Shard,
  stored: Pick<ShardRecord, 'snapshots' | 'scripts'>,
): ShardRecord {
  const hashes = new Set(whole.suite.benchmarks.map(({ file }) => file.program.hash));
  const reported = new Set([...whole.runnable, ...whole.skipped].map(({ id }) => id));
  return {
    ...shard,
    baseline: commit?.hash ?? hashOfEntries(alignment.entries),
    complete,
    code: hashText([...hashes].join(), HASH_DIGITS),
    ids: whole.matched.map(({ id }) => id).filter((id) => reported.has(id)),
    files: whole.files,
    ...stored,
  };
}
