import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quietly, realPath } from '../../worker/trace/log.js';

const IN_ROOT = { mostEntries: 10_000, levels: Number.POSITIVE_INFINITY, stat: statSync };
const IN_TEMP = { mostEntries: 3000, levels: 2, stat: lstatSync };
/** Installed packages, git's files and the runner's scratch folders. */
const PASSED_OVER = /^(?:node_modules|\.git|\.bench|ratchet-bench-\w{6})$/;

/** A new mode or a new hard link is no write, and neither is a date in the future. */
export function isWrittenSince(stats: Stats, sinceMs: number): boolean {
  return stats.isFile() && stats.ctimeMs > sinceMs && Math.max(stats.mtimeMs, stats.birthtimeMs) > sinceMs;
}

/** The files that have changed, whoever changed them, in as much of the root and the temp folder as is quick to see. */
export function changedFiles(root: string, sinceMs: number): string[] {
  const visited = new Set<string>();
  const changed: string[] = [];
  const walk = (top: string, { mostEntries, levels, stat }: typeof IN_ROOT) => {
    // Level by level, so that one large folder does not hide the others.
    const queue = [{ folder: top, level: 1 }];
    let left = mostEntries;
    for (const { folder, level } of queue) {
      if (left <= 0) return;
      const real = realPath(folder);
      if (visited.has(real)) continue;
      visited.add(real);
      const names = (quietly(() => readdirSync(real)) ?? []).filter((name) => !PASSED_OVER.test(name));
      const paths = names.slice(0, mostEntries).map((name) => join(real, name));
      left -= paths.length;
      for (const path of paths) {
        const stats = quietly(() => stat(path, { throwIfNoEntry: false }));
        if (stats && isWrittenSince(stats, sinceMs)) changed.push(realPath(path));
        if (stats?.isDirectory() && level < levels) queue.push({ folder: path, level: level + 1 });
      }
    }
  };
  walk(root, IN_ROOT);
  walk(tmpdir(), IN_TEMP);
  return changed;
}
