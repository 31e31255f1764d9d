import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { messageOf } from '../../core/errors.js';
import type { Report, Trend } from '../../core/report.js';
import { seriesOf } from '../../core/runtime.js';
import { getOrInsert } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { appendWhole, isOutOfRoom, whileLocked, writeWhole } from '../../project/files/write.js';
import { isDirty, tryGit } from '../../project/git.js';
import { scratchFolder } from '../../project/scratch.js';

const FILE = '.bench/history.jsonl';
/** Past this size, the oldest runs are dropped until three quarters of it is left. */
const MAX_BYTES = 4 * 2 ** 20;

const runSchema = v.object({
  version: v.literal(1),
  time: v.pipe(v.string(), v.isoTimestamp()),
  commit: v.optional(v.string()),
  /** Tracked files had changes that were not committed. */
  dirty: v.optional(v.boolean()),
  machine: v.string(),
  node: v.optional(v.string()),
  runtime: v.optional(v.string()),
  results: v.array(
    v.object({ id: v.string(), value: v.number(), noise: v.number(), unit: v.string(), cold: v.optional(v.boolean()) }),
  ),
});
type PastRun = v.InferOutput<typeof runSchema>;

/** Logs a run. A log that cannot be opened, as in a read-only project, is only noted. A full disk fails the run. */
export async function appendHistory(
  root: string,
  report: Report,
  maxBytes = MAX_BYTES,
): Promise<{ errors?: string[]; notes?: string[] }> {
  const results = report.benchmarks.flatMap(({ id, value, noise = 0, unit = '', cold }) =>
    value === undefined ? [] : [{ id, value, noise, unit, cold }],
  );
  const { machine, node, runtime } = report;
  if (results.length === 0 || !machine || !(node ?? runtime)) return {};
  const commit = tryGit(root, ['rev-parse', '--verify', '--quiet', 'HEAD']);
  const dirty = commit === undefined ? undefined : isDirty(root);
  const run: PastRun = { version: 1, time: new Date().toISOString(), commit, dirty, machine, node, runtime, results };
  const path = join(root, FILE);
  try {
    scratchFolder(root);
    await whileLocked(path, FILE, async () => {
      // A record starts its own line, so one that was cut off before it spoils nothing else.
      const record = `\n${JSON.stringify(run)}`;
      const bytes = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) + Buffer.byteLength(record);
      if (bytes <= maxBytes) return appendWhole(path, record, FILE);
      const log = Buffer.from(readLog(path) + record);
      const start = log.indexOf('\n', log.length - Math.floor(maxBytes * 0.75));
      await writeWhole(path, log.subarray(start < 0 ? log.lastIndexOf('\n') : start).toString(), FILE);
    });
    return {};
  } catch (error) {
    const messages = [`This run is not in the history: ${messageOf(error)}`];
    return isOutOfRoom(error) ? { errors: messages } : { notes: messages };
  }
}

const readLog = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

/** A line that cannot be read, or that a later release wrote, is passed over and left in the file. */
export function readHistory(root: string): PastRun[] {
  const lines = readLog(join(root, FILE)).split('\n');
  return lines.flatMap((line) => quietly(() => v.parse(runSchema, JSON.parse(line))) ?? []);
}

/** Another machine, another runtime or engine, another unit or a switch of `cold` starts another trend. */
export function trendsOf(runs: PastRun[]): Trend[] {
  const trends = new Map<string, Trend>();
  for (const { time, commit: hash, dirty, machine: kind, results, ...ranOn } of runs) {
    const machine = `${kind}, ${seriesOf(ranOn)}`;
    const commit = hash && hash.slice(0, 7) + (dirty ? '+' : '');
    for (const { id, value, noise, unit, cold } of results) {
      const key = JSON.stringify([id, machine, unit, cold]);
      const trend = getOrInsert(trends, key, () => ({ id, machine, unit, points: [] }));
      trend.points.push({ time, commit, value, noise });
    }
  }
  return [...trends.values()];
}
