import type { HeapProfiler, Profiler } from 'node:inspector';
import { Revision } from '../baseline/revision.js';
import { stage } from '../bundle/programs.js';
import { BenchFailure } from '../measure/failure.js';
import { type Recording, recordProfiles, rehearse, sideBySide } from '../measure/profile.js';
import { UserError } from '../model/errors.js';
import type { ProfileKind } from '../model/measurement.js';
import type { Program } from '../model/program.js';
import type { RunRequest } from '../model/request.js';
import { Snapshots } from '../store/snapshots.js';
import type { Context } from '../suite/context.js';
import { explainFailure } from '../suite/explain.js';
import { type Case, targetOf } from '../suite/load.js';
import { plan } from '../suite/plan.js';
import { requireRunnable } from '../suite/select.js';
import { Frames } from './frames.js';
import { type Cost, costsOf, type Growth, growthOf } from './ranking.js';
import { type CallTree, heapTree, timeTree, totalOf } from './tree.js';

const INLINED_NOTE = 'Inlining matters here, so a function that V8 inlined counts as its caller.';

/** Costs are per call: nanoseconds, or for the heap bytes. */
export interface Profile {
  id: string;
  kind: ProfileKind;
  tree: CallTree;
  /** Turns a weight of the tree into a cost. */
  scale: number;
  costs: Cost[];
  growths?: Growth[];
  notes: string[];
}

/** Profiles each benchmark that matches, beside its old code where there is any. */
export async function* profiles(
  context: Context,
  request: RunRequest,
  kind: ProfileKind,
): AsyncGenerator<Profile | { id: string; error?: string }> {
  const { whole, commit, alignment } = await plan(context, request);
  requireRunnable(whole, request);
  yield* whole.failures;
  const cases = whole.runnable.filter(({ declaration }) => declaration.kind === 'time');
  if (cases.length + whole.failures.length === 0)
    throw new UserError('Only metrics match, and a metric has no profile.');
  const revision = commit && new Revision(context, commit);
  const snapshots = request.baseline && new Snapshots(request.baseline.path, request.baseline.shownAs);

  /** The old code to try, best first, and why there is no more of it. */
  async function oldCodeOf({ id, file }: Case): Promise<(Program | string)[]> {
    if (revision)
      return (await revision.buildsOf(file)).map((build) => ('problem' in build ? build.problem : build.program));
    const hash = alignment.entries.get(alignment.keys.get(id) ?? id)?.snapshot;
    if (!snapshots || hash === undefined) return [];
    if (hash === file.program.hash) return ['the code is the same as its snapshot'];
    const found = snapshots.read(hash);
    return ['problem' in found ? found.problem : stage(context.stage, found.code)];
  }

  for (const [finished, one] of cases.entries()) {
    context.listener.progress({ id: one.id, round: 1, finished, total: cases.length });
    try {
      const profile = await profileOne(context, one, await oldCodeOf(one), kind);
      yield { ...profile, notes: [...profile.notes, ...(revision?.notes ?? [])] };
    } catch (error) {
      yield { id: one.id, error: explainFailure(error, one.file.program) };
    }
  }
}

async function profileOne(
  context: Context,
  one: Case,
  olds: (Program | string)[],
  kind: ProfileKind,
): Promise<Profile> {
  const { valueNs, sparesInlining } = await rehearse(context.lab, targetOf(context, one), kind);
  const record = (...programs: (Program | undefined)[]) =>
    sideBySide(
      programs.map((program) => ({ ...targetOf(context, one, program), littleInlining: sparesInlining })),
      (targets) => recordProfiles(context.lab, targets, kind),
    );
  const analyse = (recording: Recording): Profile => {
    const tree = treeOf(one, kind, recording, one.file.program);
    const perCall = 1 / recording.calls;
    // The profiler slows the body, so its times are scaled down to the real one. A body that waits is not scaled up.
    const scale = kind === 'time' ? Math.min(perCall, valueNs / totalOf(tree.root)) : perCall;
    return {
      id: one.id,
      kind,
      tree,
      scale,
      costs: costsOf(tree.root, scale),
      notes: sparesInlining ? [] : [INLINED_NOTE],
    };
  };

  let problem: string | undefined;
  for (const old of olds) {
    if (typeof old === 'string') {
      problem = old;
      continue;
    }
    try {
      const [before, now] = (await record(old, undefined)) as [Recording, Recording];
      const profile = analyse(now);
      const oldCosts = costsOf(treeOf(one, kind, before, old).root, (profile.scale * now.calls) / before.calls);
      return { ...profile, growths: growthOf(oldCosts, profile.costs) };
    } catch (error) {
      if (!(error instanceof BenchFailure) || error.program !== old) throw error;
      problem = `the old code does not run (${error.message})`;
    }
  }
  const profile = analyse((await record(undefined))[0] as Recording);
  if (problem) profile.notes.push(`Not compared: ${problem.split('\n')[0]}.`);
  return profile;
}

function treeOf({ file, line }: Case, kind: ProfileKind, { profile }: Recording, program: Program): CallTree {
  const frames = new Frames(program);
  const body = { name: '(body)', key: '(body)', file: file.path, line };
  if (kind === 'time') return timeTree(profile as Profiler.Profile, frames, body);
  return heapTree(profile as HeapProfiler.SamplingHeapProfile, frames, body);
}
