import type { HeapProfiler, Profiler } from 'node:inspector';
import { type BaselineSide, isFailureOf, type Version } from '../baseline/baseline.js';
import { explainFailure } from '../bundle/explain.js';
import type { Benchmark, Program } from '../core/benchmark.js';
import { UserError } from '../core/errors.js';
import { progressOf } from '../core/events.js';
import { firstLine } from '../core/format.js';
import type { ProfileKind } from '../core/measurement.js';
import type { RunRequest } from '../core/request.js';
import { togetherElseApart } from '../measure/engine.js';
import { type RawProfile, recordProfiles, rehearse } from '../measure/profile.js';
import { variantOf } from '../measure/variant.js';
import { planComparison } from '../run/plan.js';
import { openBaseline } from '../run/run.js';
import { type Session, snapshotMakerOf } from '../run/session.js';
import { Frames } from './frames.js';
import { type CallTree, type Cost, costsOf, type Growth, growthOf, heapTree, timeTree, totalOf } from './tree.js';

const INLINED_NOTE =
  'A function that V8 inlined is counted as part of its caller here, because the benchmark would cost more without inlining.';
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
  baseline?: Version;
  growths?: Growth[];
  notes: string[];
}

/** Profiles each benchmark that matches, beside the baseline's code where there is any. */
export async function* profiles(
  session: Session,
  request: RunRequest,
  kind: ProfileKind,
): AsyncGenerator<Profile | { id: string; error?: string }> {
  const plan = await planComparison(session, request);
  const { whole } = plan;
  yield* whole.failures;
  const benchmarks = whole.runnable.filter(({ declaration }) => declaration.kind === 'time');
  if (benchmarks.length + whole.failures.length === 0)
    throw new UserError('Only metrics match, and a metric has no profile. Name a benchmark that is timed.');
  const baseline = openBaseline(session, request, plan, snapshotMakerOf(session, whole.files));

  const total = benchmarks.length;
  const onProgress = progressOf(session.emit, 'measuring');
  for (const [finished, benchmark] of benchmarks.entries()) {
    onProgress({ id: benchmark.id, round: 1, turn: finished + 1, turns: total, finished, total });
    try {
      const side = await baseline.sideOf(benchmark);
      const profile = await profileOne(session, benchmark, side, kind);
      profile.notes.push(...baseline.notes, ...(benchmark.declaration.cold ? [COLD_NOTE] : []));
      yield profile;
    } catch (error) {
      yield { id: benchmark.id, error: explainFailure(error, benchmark.file.program) };
    }
  }
}

async function profileOne(
  session: Session,
  benchmark: Benchmark,
  side: BaselineSide,
  kind: ProfileKind,
): Promise<Profile> {
  const { valueNs, sparesInlining } = await rehearse(session.pool, variantOf(session.project, benchmark), kind);
  const record = async (...codes: (Version | undefined)[]) =>
    (
      await togetherElseApart(
        codes.map((code) => ({ ...variantOf(session.project, benchmark, code), littleInlining: sparesInlining })),
        (variants) => recordProfiles(session.pool, variants, kind),
      )
    ).flat();
  const analyse = (raw: RawProfile): Profile => {
    const tree = treeOf(benchmark, kind, raw, benchmark.file.program);
    const perCall = 1 / raw.calls;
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

  let { problem } = side;
  for (const version of side.versions) {
    if (version.program === benchmark.file.program) {
      problem = 'the old code and the new code are the same';
      continue;
    }
    try {
      const [before, after] = (await record(version, undefined)) as [RawProfile, RawProfile];
      const profile = analyse(after);
      const baselineTree = treeOf(benchmark, kind, before, version.program);
      profile.baseline = version;
      profile.growths = growthOf(
        costsOf(baselineTree.root, (profile.scale * after.calls) / before.calls),
        profile.costs,
      );
      return profile;
    } catch (error) {
      if (!isFailureOf(version.program, error)) throw error;
      problem = `the old code does not run (${error.message})`;
    }
  }
  const profile = analyse((await record(undefined))[0] as RawProfile);
  if (problem) profile.notes.push(`Not compared: ${firstLine(problem).replace(/\.?$/, '.')}`);
  return profile;
}

function treeOf({ file, line }: Benchmark, kind: ProfileKind, { profile }: RawProfile, program: Program): CallTree {
  const frames = new Frames(program);
  const body = { name: '(body)', key: '(body)', file: file.path, line };
  if (kind === 'time') return timeTree(profile as Profiler.Profile, frames, body);
  return heapTree(profile as HeapProfiler.SamplingHeapProfile, frames, body);
}
