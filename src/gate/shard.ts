import type { Entry } from '../model/entry.js';
import type { Shard } from '../model/shard.js';

const START_MS = 250;
const CALLS_PER_PROCESS = 8;
const PROCESSES = 3;
const METRIC_MS = 100;

/** Roughly the wall time that a benchmark takes. */
export function expectedMs(kind: 'time' | 'metric', saved: Entry | undefined): number {
  return kind === 'metric'
    ? METRIC_MS
    : PROCESSES * (START_MS + (CALLS_PER_PROCESS * Math.max(0, saved?.value ?? 0)) / 1e6);
}

/** The ids of one shard. The dearest go first, each to the shard with the least so far, so every machine agrees. */
export function idsOfShard(items: { id: string; costMs: number }[], { index, count }: Shard): Set<string> {
  const loadsMs: number[] = Array(Math.min(count, items.length)).fill(0);
  const ids = new Set<string>();
  for (const { id, costMs } of items.toSorted((a, b) => b.costMs - a.costMs || (a.id < b.id ? -1 : 1))) {
    const lightest = loadsMs.indexOf(Math.min(...loadsMs));
    loadsMs[lightest] = (loadsMs[lightest] ?? 0) + costMs;
    if (lightest === index - 1) ids.add(id);
  }
  return ids;
}
