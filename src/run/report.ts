import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { removedResults } from '../baseline/align.js';
import { Today } from '../baseline/snapshot/today.js';
import { parseManifest } from '../baseline/store/manifest.js';
import type { Verdict } from '../core/comparison.js';
import { listOf } from '../core/format.js';
import { fileOfKey } from '../core/matching.js';
import { comparedOf, outcomeOf } from '../core/outcome.js';
import type { Report, ShardRecord } from '../core/report.js';
import type { RunRequest } from '../core/request.js';
import type { Result } from '../core/result.js';
import { RUNTIME_TITLES, titleOf } from '../core/runtime.js';
import { hashesIn } from '../core/snapshot.js';
import { driftNotes } from '../core/verdict/drift.js';
import { metricsOf } from '../project/settings.js';
import type { Context } from './context.js';
import type { Trial } from './driver.js';
import { Groups } from './groups.js';
import { openBaseline } from './open-baseline.js';
import type { Plan } from './plan.js';
import { recordOfShard } from './shard.js';
import { inDeclaredOrder } from './suite/select.js';

/** The trial that a request asks for. A shard keeps every entry, since only the merge knows what is to be written. */
export function trialOf(context: Context, request: RunRequest, plan: Plan): Trial {
  const { save, shard, ratchet, onlyChanged } = request;
  const keeps = (verdict?: Verdict) =>
    !!(save || shard) || (ratchet && (verdict === 'added' || verdict === 'improved'));
  const needsTrees = context.settings.snapshots && !!(save || shard || request.baseline);
  const today = new Today(context, plan.whole.files, needsTrees ? plan.part.runnable : []);
  const baseline = openBaseline(context, request, plan, today);
  return {
    context,
    baseline,
    today,
    groups: new Groups(context.settings.instructions ? [] : plan.part.runnable),
    declared: plan.whole.suite.benchmarks,
    comparisons: plan.whole.runnable.length,
    onlyChanged,
    keeps,
    ratchets: ratchet || !!shard,
  };
}

/** The report of a run, before anything is written. */
export function reportOfRun(
  { context, baseline, today }: Trial,
  request: RunRequest,
  plan: Plan,
  measured: Result[],
): Report {
  const { whole, part, alignment } = plan;
  const { against, shard } = request;
  const benchmarks = [...inDeclaredOrder(measured, part), ...removedResults(alignment)];
  const comparedNothing =
    !measured.some(({ evidence }) => evidence) && measured.some(({ verdict }) => verdict === 'inconclusive');
  const errors = comparedNothing ? [`No benchmark runs at ${against}, so nothing was compared.`] : [];
  return {
    version: 1,
    outcome: outcomeOf(benchmarks, errors, request),
    ...context.machine,
    filteredOut: whole.suite.benchmarks.length - whole.runnable.length - whole.skipped.length,
    comparedWith: against ?? request.baseline?.shownAs,
    compared: comparedOf(benchmarks),
    shard: shard && {
      ...recordOfShard(plan, shard, storedBy(measured, today)),
      instructions: context.project.flags.instructions,
    },
    errors,
    notes: [
      ...new Set([...whole.notes, ...context.bundler.notes]),
      ...unwatchedNotes(plan),
      ...otherRuntimeNotes(context, request),
      ...baseline.notes,
      ...today.notes,
      ...driftNotes(measured),
    ],
    benchmarks,
  };
}

/** A file that is no longer found, though it is there, keeps its entries. They gate nothing, and the reader must know. */
function unwatchedNotes({ whole, complete, alignment: { entries, gone, renames } }: Plan): string[] {
  const found = new Set(whole.files.map((file) => file.normalize('NFC')));
  const settled = new Set([...gone, ...[...(renames?.values() ?? [])].map(({ from }) => from)]);
  const owners = [...entries.keys()].filter((key) => !settled.has(key)).flatMap((key) => fileOfKey(key) ?? []);
  const files = [...new Set(owners)].filter((file) => !found.has(file));
  if (!complete || files.length === 0) return [];
  return [
    `The baseline has entries of ${listOf(files)}, which "include" and "exclude" leave out. They were not compared.`,
  ];
}

/** A project that has a baseline may take this run for a gate. */
function otherRuntimeNotes({ project, settings }: Context, { baseline, against, save }: RunRequest): string[] {
  const hasBaseline = (runtime: string) => existsSync(join(project.root, metricsOf(project, runtime)));
  if (baseline || against !== undefined || save || hasBaseline(settings.runtime)) return [];
  const other = Object.keys(RUNTIME_TITLES).find(hasBaseline);
  if (!other) return [];
  return [
    `${metricsOf(project, other)} is the baseline of ${titleOf(other)}, and this run is on ${titleOf(settings.runtime)}, ` +
      `so nothing was compared. Add --save-metrics to make one for it, or run with --runtime ${other}.`,
  ];
}

/** All that a merge needs in order to write these results' entries. */
function storedBy(results: Result[], { texts }: Today): Pick<ShardRecord, 'snapshots' | 'scripts'> {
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
