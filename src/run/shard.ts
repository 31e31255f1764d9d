import { resolve } from 'node:path';
import type { Texts } from '../baseline/snapshot/content.js';
import { parseManifest } from '../baseline/store/manifest.js';
import { type Entry, type Place, savedEntry } from '../core/entry.js';
import { hashText } from '../core/hash.js';
import type { Shard, ShardRecord } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result } from '../core/result.js';
import { expectedMs, idsOfShard } from '../core/shards.js';
import { hashesIn } from '../core/snapshot.js';
import { portable } from '../project/files/paths.js';
import type { Project } from '../project/settings.js';
import type { Affected } from './affected.js';
import type { Plan } from './plan.js';
import { isSameFile } from './request.js';
import type { Selection } from './suite/select.js';

const HASH_DIGITS = 16;

/**
 * The part of a run that this machine has. What is skipped is reported by the first shard, and what is broken by all.
 * A benchmark that is not `affected` costs nothing.
 */
export function partOf({ whole, recordings, alignment }: Plan, { shard }: RunRequest, affected?: Affected): Selection {
  if (!shard) return whole;
  const costs = whole.runnable.map((benchmark) => {
    const { id, declaration } = benchmark;
    // Shards that write the file one after another would each read other costs from it, and so split differently.
    const saved = recordings.length > 0 ? undefined : savedEntry(alignment, id);
    return { id, costMs: affected && !affected.has(benchmark) ? 0 : expectedMs(declaration.kind, saved) };
  });
  const ids = idsOfShard(costs, shard);
  return {
    ...whole,
    runnable: whole.runnable.filter(({ id }) => ids.has(id)),
    skipped: shard.index === 1 ? whole.skipped : [],
  };
}

export function hashOfEntries(entries: ReadonlyMap<string, Entry> = new Map()): string {
  return hashText(JSON.stringify([...entries].sort(([a], [b]) => (a < b ? -1 : 1))), HASH_DIGITS);
}

/** All that a merge needs of this shard. `measured` are its results, and `texts` hold their snapshots. */
export function recordOfShard(
  project: Project,
  { shard, baseline }: RunRequest,
  { whole, complete, commit, alignment }: Plan,
  measured: Result[],
  texts: Texts,
): ShardRecord {
  const hashes = new Set(whole.suite.benchmarks.map(({ file }) => file.program.hash));
  const reported = new Set([...whole.runnable, ...whole.skipped].map(({ id }) => id));
  return {
    ...(shard as Shard),
    baseline: commit?.hash ?? hashOfEntries(alignment.entries),
    baselineFile: baseline && portable(project.root, baseline.path),
    complete,
    code: hashText([...hashes].join(), HASH_DIGITS),
    ids: whole.matched.map(({ id }) => id).filter((id) => reported.has(id)),
    files: whole.files,
    ...storedBy(measured, texts),
    instructions: project.flags.instructions,
  };
}

/** Whether saving to `save` replaces the baseline that a shard was compared with. */
export function savesOverBaselineOf(shard: ShardRecord, root: string, save: Place): boolean {
  if (shard.baselineFile !== undefined) return isSameFile(save, { path: resolve(root, shard.baselineFile) });
  // The hash of a commit is longer than that of entries. A shard of an earlier release does not say which file it read.
  return shard.baseline.length === HASH_DIGITS;
}

function storedBy(results: Result[], texts: Texts): Pick<ShardRecord, 'snapshots' | 'scripts'> {
  const snapshots: Record<string, string> = {};
  const scripts: Record<string, string> = {};
  for (const { entry, carried } of results) {
    for (const hash of [entry?.snapshot, carried?.snapshot]) {
      const text = hash && texts.get(hash);
      if (!text) continue;
      const manifest = parseManifest(text);
      for (const needed of [hash, ...hashesIn(manifest)]) snapshots[needed] = texts.get(needed) as string;
      if (hash === entry?.snapshot) for (const path of manifest.scripts) scripts[path] = manifest.files[path] as string;
    }
  }
  return { snapshots, scripts };
}
