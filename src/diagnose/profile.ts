import type { HeapProfiler, Profiler } from 'node:inspector';
import { isFailureOf, type OldCode, type OldSide } from '../baseline/baseline.js';
import { probeInputs } from '../baseline/inputs.js';
import { Today } from '../baseline/snapshot/today.js';
import { explainFailure } from '../bundle/explain.js';
import type { Benchmark } from '../core/benchmark.js';
import { UserError } from '../core/errors.js';
import type { ProfileKind } from '../core/measurement.js';
import type { Program } from '../core/program.js';
import type { RunRequest } from '../core/request.js';
import { type Recording, recordProfiles, rehearse, sideBySide } from '../measure/profile.js';
import { variantOf } from '../measure/variant.js';
import type { Context } from '../run/context.js';
import { openBaseline } from '../run/open-baseline.js';
import { planRun } from '../run/plan.js';
import { followRenames } from '../run/renames.js';
import { requireRunnable } from '../run/suite/select.js';
import { Frames } from './frames.js';
import { type Cost, costsOf, type Growth, growthOf } from './ranking.js';
import { type CallTree, heapTree, timeTree, totalOf } from './tree.js';

const INLINED_NOTE = 'Inlining matters here, so a function that V8 inlined counts as its caller.';
const COLD_NOTE = 'This is a profile of later calls. The first one, which "cold" times, is not in it.';

/** Costs are per call: nanoseconds, or for the heap bytes. */
export interface Profile {
  id: string;
  benchmark: Benchmark;
  kind: ProfileKind;
  tree: CallTree;
  /** Turns a weight of the tree into a cost. */
  scale: number;
  costs: Cost[];
  /** An inlined function counts as its caller. */
  hidesInlined: boolean;
  /** The code that it was compared with. */
  old?: OldCode;
  growths?: Growth[];
  notes: string[];
}

/** Profiles each benchmark that matches, beside its old code where there is any. */
export async function* profiles(
  context: Context,
  request: RunRequest,
  kind: ProfileKind,
): AsyncGenerator<Profile | { id: string; error?: string }> {
  const plan = await followRenames(context, request, await planRun(context, request));
  const { whole } = plan;
  requireRunnable(whole, request);
  yield* whole.failures;
  const benchmarks = whole.runnable.filter(({ declaration }) => declaration.kind === 'time');
  if (benchmarks.length + whole.failures.length === 0)
    throw new UserError('Only metrics match, and a metric has no profile.');
  const baseline = openBaseline(context, request, plan, new Today(context, whole.files, benchmarks));

  const total = benchmarks.length;
  for (const [finished, benchmark] of benchmarks.entries()) {
    context.emit({
      type: 'progress',
      stage: 'measuring',
      id: benchmark.id,
      round: 1,
      turn: finished + 1,
      turns: total,
      finished,
      total,
    });
    try {
      const { codes } = await baseline.oldSideOf(benchmark, () => probeInputs(context, benchmark));
      const profile = await profileOne(context, benchmark, codes, kind);
      profile.notes.push(...baseline.notes, ...(benchmark.declaration.cold ? [COLD_NOTE] : []));
      yield profile;
    } catch (error) {
      yield { id: benchmark.id, error: explainFailure(error, benchmark.file.program) };
    }
  }
}

async function profileOne(
  context: Context,
  benchmark: Benchmark,
  olds: OldSide['codes'],
  kind: ProfileKind,
): Promise<Profile> {
  const { valueNs, sparesInlining } = await rehearse(context.pool, variantOf(context.project, benchmark), kind);
  const record = (...codes: (OldCode | undefined)[]) =>
    sideBySide(
      codes.map((code) => ({ ...variantOf(context.project, benchmark, code), littleInlining: sparesInlining })),
      (variants) => recordProfiles(context.pool, variants, kind),
    );
  const analyse = (recording: Recording): Profile => {
    const tree = treeOf(benchmark, kind, recording, benchmark.file.program);
    const perCall = 1 / recording.calls;
    // The profiler slows the body, so its times are scaled down to the real one. A body that waits is not scaled up.
    const scale = kind === 'time' ? Math.min(perCall, valueNs / totalOf(tree.root)) : perCall;
    return {
      id: benchmark.id,
      benchmark,
      kind,
      tree,
      scale,
      costs: costsOf(tree.root, scale),
      hidesInlined: !sparesInlining,
      notes: sparesInlining ? [] : [INLINED_NOTE],
    };
  };

  let problem: string | undefined;
  for (const old of olds) {
    if (typeof old === 'string' || old.program === benchmark.file.program) {
      problem = typeof old === 'string' ? old : 'the code is the same as its snapshot';
      continue;
    }
    try {
      const [before, now] = (await record(old, undefined)) as [Recording, Recording];
      const profile = analyse(now);
      const oldTree = treeOf(benchmark, kind, before, old.program);
      profile.old = old;
      profile.growths = growthOf(costsOf(oldTree.root, (profile.scale * now.calls) / before.calls), profile.costs);
      return profile;
    } catch (error) {
      if (!isFailureOf(old.program, error)) throw error;
      problem = `the old code does not run (${error.message})`;
    }
  }
  const profile = analyse((await record(undefined))[0] as Recording);
  if (problem) profile.notes.push(`Not compared: ${problem.split('\n')[0]}.`);
  return profile;
}

function treeOf({ file, line }: Benchmark, kind: ProfileKind, { profile }: Recording, program: Program): CallTree {
  const frames = new Frames(program);
  const body = { name: '(body)', key: '(body)', file: file.path, line };
  if (kind === 'time') return timeTree(profile as Profiler.Profile, frames, body);
  return heapTree(profile as HeapProfiler.SamplingHeapProfile, frames, body);
}
