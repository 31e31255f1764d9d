import type { Entry, Place } from './entry.js';
import { UserError } from './errors.js';
import { hashText } from './hash.js';
import { groupsOf, setRanks } from './rank.js';
import { policyOf, type Report, reportOf, type Shard, type ShardRecord } from './report.js';
import type { Result } from './result.js';
import { runtimeNameIn, titleOf } from './runtime.js';
import { describeDrift } from './verdict/remarks.js';

const START_MS = 250;
const CALLS_PER_PROCESS = 8;
const PROCESSES = 3;
const METRIC_MS = 100;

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

/** Each shard selects by itself, and two can select differently. */
export class OtherSplitError extends UserError {}

export interface Part {
  path: string;
  report: Report;
}

export interface Merged {
  /** What the shards have in common, with the snapshots of all. */
  shard: ShardRecord;
  benchmarks: Result[];
  /** Its name. */
  runtime: string;
}

const RUN_ALIKE = 'Run every shard on one commit, with the same flags.';

/** Joins the shards of one run, and refuses anything that is not exactly that. */
export function mergeShards(parts: Part[]): Merged {
  const records = parts.map(({ path, report }) => {
    const { shard } = report;
    if (!shard)
      throw new UserError(`${path} is not the result of a shard. Make it with --shard i/n and --format json=<file>.`);
    const damaged = Object.entries(shard.snapshots).some(([hash, code]) => hashText(code, hash.length) !== hash);
    if (damaged) throw new UserError(`${path} holds a damaged snapshot. Run that shard again.`);
    return { path, runtime: runtimeNameIn(report), ...shard };
  });
  const [first] = records as [ShardRecord & { path: string; runtime: string }];
  const owners = new Map<number, string>();
  const scripts = new Map<string, { hash: string; path: string }>();
  for (const { path, runtime, index, count, code, baseline, ids, instructions, scripts: own = {} } of records) {
    const refuse = (problem: string) => new UserError(`${first.path} and ${path} ${problem}. ${RUN_ALIKE}`);
    if (count !== first.count) throw refuse(`are from runs of ${first.count} and of ${count} shards`);
    if (owners.has(index))
      throw new UserError(`Shard ${index}/${count} is repeated: ${owners.get(index)} and ${path}.`);
    if (!instructions !== !first.instructions) throw refuse('were not both run with --instructions');
    if (runtime !== first.runtime) throw refuse(`were run on ${titleOf(first.runtime)} and on ${titleOf(runtime)}`);
    if (code !== first.code) throw refuse('were measured on different code');
    if (baseline !== first.baseline) throw refuse('were compared with different baselines');
    if (ids.join('\n') !== first.ids.join('\n')) throw refuse('were run with different filters');
    for (const [script, hash] of Object.entries(own)) {
      const seen = scripts.get(script) ?? { hash, path };
      if (seen.hash !== hash)
        throw new UserError(`${seen.path} and ${path} were measured on different code, in ${script}. ${RUN_ALIKE}`);
      scripts.set(script, seen);
    }
    owners.set(index, path);
  }
  for (let index = 1; index <= first.count; index++) {
    if (!owners.has(index))
      throw new UserError(`Shard ${index}/${first.count} is missing: ${owners.size} of ${first.count} were given.`);
  }

  const results = parts.flatMap(({ report }) => report.benchmarks);
  // Every shard reports what is broken or gone.
  const byId = new Map(results.map((result) => [result.id, result]));
  const expected = new Set(first.ids);
  if (first.ids.some((id) => !byId.has(id)) || results.filter(({ id }) => expected.has(id)).length !== expected.size) {
    throw new OtherSplitError(
      'The shards did not split the benchmarks the same way. Run them all with the same flags.',
    );
  }
  return {
    runtime: first.runtime,
    shard: { ...first, snapshots: Object.assign({}, ...records.map(({ snapshots }) => snapshots)) },
    benchmarks: [
      ...first.ids.map((id) => byId.get(id) as Result),
      ...[...byId.values()].filter(({ id }) => !expected.has(id)),
    ],
  };
}

interface MergeOptions {
  /** The file that the merge is to ratchet. */
  ratchet?: Place;
  saves?: boolean;
  savesOverBaseline?: boolean;
  strict?: boolean;
}

/** A shard of an earlier release says this of its own benchmarks. The merge judges those of all shards together. */
const SHARD_COMPARED_NOTHING = /^No benchmark runs at .*, so nothing was compared\.$/;

/** The one report of all the shards. */
export function mergedReport(
  parts: Part[],
  { benchmarks }: Merged,
  { ratchet, saves, savesOverBaseline, strict }: MergeOptions,
): Report {
  const reports = parts.map(({ report }) => report);
  // A group that one shard had to itself keeps what its pairs showed.
  const shardOf = new Map(reports.flatMap((report) => report.benchmarks.map(({ id }) => [id, report])));
  for (const members of groupsOf(benchmarks)) {
    if (new Set(members.map(({ id }) => shardOf.get(id))).size > 1) setRanks(members);
  }
  // Shards that had no baseline have no verdicts. To a new file, all that they measured is added.
  for (const result of benchmarks) if (ratchet && result.entry) result.verdict ??= 'added';
  const errors = [...new Set(reports.flatMap((report) => report.errors))].filter(
    (error) => !SHARD_COMPARED_NOTHING.test(error),
  );
  const wasStrict = reports.some(({ outcome }) => outcome === 'inconclusive');
  return reportOf(benchmarks, policyOf({ saves, savesOverBaseline, strict: strict || wasStrict }), {
    runtime: reports[0]?.runtime,
    comparedWith: ratchet?.shownAs ?? reports[0]?.comparedWith,
    filteredOut: reports[0]?.filteredOut,
    loosened: reports.some(({ loosened }) => loosened) ? reports.flatMap(({ loosened = [] }) => loosened) : undefined,
    errors,
    notes: [...new Set(reports.flatMap((report) => report.notes))],
    details: describeDrift(benchmarks),
  });
}
