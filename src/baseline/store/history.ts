import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { messageOf } from '../../core/errors.js';
import type { Report, Trend } from '../../core/report.js';
import type { Reference, Result } from '../../core/result.js';
import { seriesOf } from '../../core/runtime.js';
import { getOrInsert } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { appendWhole, isOutOfRoom, whileLocked, writeWhole } from '../../project/files/write.js';
import { type Commit, headOf, isDirty, tryGit } from '../../project/git.js';
import { scratchFolder } from '../../project/scratch.js';

const FILE = '.bench/history.jsonl';
const MAX_BYTES = 4 * 2 ** 20;

const runSchema = v.object({
  version: v.literal(1),
  time: v.pipe(v.string(), v.isoTimestamp()),
  commit: v.optional(v.string()),
  /** Tracked files had changes that were not committed. */
  dirty: v.optional(v.boolean()),
  /** Of the old side of `--against`: when its commit was made, which gives its place in a trend. */
  committed: v.optional(v.pipe(v.string(), v.isoTimestamp())),
  machine: v.string(),
  node: v.optional(v.string()),
  runtime: v.optional(v.string()),
  results: v.array(
    v.object({ id: v.string(), value: v.number(), noise: v.number(), unit: v.string(), cold: v.optional(v.boolean()) }),
  ),
});
type PastRun = v.InferOutput<typeof runSchema>;

/**
 * Logs a run. What it measured of the revision `against` is filed under that commit. A log that cannot be opened, as in
 * a read-only project, is only noted. A full disk fails the run.
 */
export async function appendHistory(
  root: string,
  report: Report,
  against?: Pick<Commit, 'hash'>,
  maxBytes = MAX_BYTES,
): Promise<{ errors?: string[]; notes?: string[] }> {
  const results = resultsOf(report, (result) => result);
  const { machine, node, runtime } = report;
  if (results.length === 0 || !machine || !(node ?? runtime)) return {};
  const commit = headOf(root);
  const dirty = commit === undefined ? undefined : isDirty(root);
  const run: PastRun = { version: 1, time: new Date().toISOString(), commit, dirty, machine, node, runtime, results };
  const runs = against && (dirty || against.hash !== commit) ? [run, oldSideOf(root, report, run, against)] : [run];
  const lines = runs.filter((each) => each.results.length > 0).map((each) => JSON.stringify(each));
  try {
    await appendToLog(root, FILE, lines, maxBytes);
    return {};
  } catch (error) {
    const messages = [`This run is not in the history: ${messageOf(error)}`];
    return isOutOfRoom(error) ? { errors: messages } : { notes: messages };
  }
}

function oldSideOf(root: string, report: Report, run: PastRun, { hash }: Pick<Commit, 'hash'>): PastRun {
  const committed = tryGit(root, ['log', '-1', '--no-show-signature', '--format=%cI', hash]);
  return { ...run, commit: hash, dirty: false, committed, results: resultsOf(report, ({ baseline }) => baseline) };
}

function resultsOf(report: Report, sideOf: (result: Result) => Partial<Reference> | undefined): PastRun['results'] {
  return report.benchmarks.flatMap((result) => {
    const { id, unit = '', cold } = result;
    const { value, noise = 0 } = sideOf(result) ?? {};
    return value === undefined || result.value === undefined || result.reference
      ? []
      : [{ id, value, noise, unit, cold }];
  });
}

/** Adds lines to a file in `.bench/`. Past `maxBytes`, the oldest are dropped until three quarters of that is left. */
export async function appendToLog(root: string, file: string, lines: string[], maxBytes: number): Promise<void> {
  const path = join(root, file);
  scratchFolder(root);
  await whileLocked(path, file, async () => {
    // A record starts its own line, so one that was cut off before it spoils nothing else.
    const added = lines.map((line) => `\n${line}`).join('');
    const bytes = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) + Buffer.byteLength(added);
    if (bytes <= maxBytes) return appendWhole(path, added, file);
    const log = Buffer.from(readLog(path) + added);
    const start = log.indexOf('\n', log.length - Math.floor(maxBytes * 0.75));
    await writeWhole(path, log.subarray(start < 0 ? log.lastIndexOf('\n') : start).toString(), file);
  });
}

export const readLog = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

/** A line that cannot be read, or that a later release wrote, is passed over and left in the file. */
export function readHistory(root: string): PastRun[] {
  const lines = readLog(join(root, FILE)).split('\n');
  return lines.flatMap((line) => quietly(() => v.parse(runSchema, JSON.parse(line))) ?? []);
}

/** Another machine, another runtime or engine, another unit or a switch of `cold` starts another trend. */
export function trendsOf(runs: PastRun[]): Trend[] {
  const trends = new Map<string, Trend>();
  for (const { time, commit: hash, dirty, machine: kind, results, ...ranOn } of inOrder(runs)) {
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

/** Runs stay in the order of the log. An old side goes before the first run that is later than its commit. */
function inOrder(runs: PastRun[]): PastRun[] {
  const timeOf = ({ committed, time }: PastRun) => Date.parse(committed ?? time);
  const ordered = runs.filter(({ committed }) => !committed);
  for (const old of runs.filter(({ committed }) => committed)) {
    const place = ordered.findIndex((run) => timeOf(run) > timeOf(old));
    ordered.splice(place < 0 ? ordered.length : place, 0, old);
  }
  return ordered;
}
