// The stored form of a trend's entries. The local file and the data branch hold the same lines.
import { join } from 'node:path';
import * as v from 'valibot';
import type { TrendEntry } from '../../core/trend.js';
import { groupBy } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { appendToLog, readLog } from './history.js';

const PAIRS_FILE = '.bench/trend.jsonl';
const MAX_BYTES = 64 * 2 ** 20;

const number = v.pipe(v.number(), v.finite());
const percent = v.pipe(number, v.gtValue(-100));
const commit = v.object({
  hash: v.pipe(v.string(), v.regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/)),
  subject: v.string(),
  time: v.pipe(v.string(), v.isoTimestamp()),
});
const change = v.object({
  verdict: v.picklist(['regressed', 'improved', 'noise', 'inconclusive']),
  changePercent: v.optional(percent),
  intervalPercent: v.optional(v.tuple([percent, percent])),
  tolerancePercent: number,
  values: v.tuple([number, number]),
  kind: v.picklist(['time', 'metric']),
  unit: v.string(),
  better: v.optional(v.picklist(['lower', 'higher'])),
  doubt: v.optional(v.string()),
});
const lineSchema = v.object({
  version: v.literal(1),
  project: v.string(),
  runtime: v.string(),
  counted: v.optional(v.boolean()),
  machine: v.string(),
  commit,
  base: v.optional(commit),
  between: v.optional(v.pipe(v.number(), v.safeInteger(), v.minValue(0))),
  anchor: v.optional(v.boolean()),
  results: v.array(
    v.object({
      id: v.string(),
      workload: v.string(),
      change: v.optional(change),
      problem: v.optional(v.string()),
      retry: v.optional(v.boolean()),
    }),
  ),
});

/** A line that cannot be read, or that a later release wrote, is passed over. */
export function parseEntries(text: string): TrendEntry[] {
  return text.split('\n').flatMap((line) => {
    const parsed = line.startsWith('{') ? quietly(() => v.parse(lineSchema, JSON.parse(line))) : undefined;
    if (!parsed) return [];
    const { version: _version, results, ...shared } = parsed;
    return results.map((result) => ({ ...shared, ...result }));
  });
}

/** Entries of the same two commits share a line. */
export function linesOf(entries: TrendEntry[]): string[] {
  const parts = entries.map(({ project, runtime, counted, machine, commit, base, between, anchor, ...result }) => ({
    shared: { version: 1, project, runtime, counted, machine, commit, base, between, anchor },
    result,
  }));
  return [...groupBy(parts, ({ shared }) => JSON.stringify(shared)).values()].map((line) =>
    JSON.stringify({ ...line[0]?.shared, results: line.map(({ result }) => result) }),
  );
}

export function readEntries(root: string): TrendEntry[] {
  return parseEntries(readLog(join(root, PAIRS_FILE)));
}

export function appendEntries(root: string, entries: TrendEntry[]): Promise<void> {
  return appendToLog(root, PAIRS_FILE, linesOf(entries), MAX_BYTES);
}
