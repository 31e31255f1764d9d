import type { HeapProfiler, Profiler } from 'node:inspector';
import { stage } from '../bundle/programs.js';
import type { ProfileKind } from '../child/protocol.js';
import { UserError } from '../errors.js';
import { BenchFailure } from '../measure/failure.js';
import { type Recording, recordProfiles } from '../measure/profile.js';
import type { Program } from '../measure/target.js';
import { Frames } from '../profile/frames.js';
import { type Cost, costsOf, type Growth, growthOf } from '../profile/ranking.js';
import { type CallTree, heapTree, timeTree, totalOf } from '../profile/tree.js';
import { Snapshots } from '../store/snapshots.js';
import type { Context } from './context.js';
import { explainFailure } from './explain.js';
import { plan, type RunRequest } from './plan.js';
import { Revision } from './revision.js';
import { requireRunnable } from './select.js';
import { type Case, targetOf } from './suite.js';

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
  const record = (...programs: (Program | undefined)[]) =>
    recordProfiles(
      context.lab,
      programs.map((program) => targetOf(context, one, program)),
      kind,
    );
  let problem: string | undefined;
  for (const old of olds) {
    if (typeof old === 'string') {
      problem = old;
      continue;
    }
    try {
      const apart = async () => [...(await record(old)), ...(await record(undefined))];
      // As when timing, two that cannot be set up at once go one after the other.
      const [before, now] = (await (one.declaration.exclusive ? apart() : record(old, undefined).catch(apart))) as [
        Recording,
        Recording,
      ];
      const profile = analyse(one, kind, now);
      const oldCosts = costsOf(treeOf(one, kind, before, old).root, (profile.scale * now.calls) / before.calls);
      return { ...profile, growths: growthOf(oldCosts, profile.costs) };
    } catch (error) {
      if (!(error instanceof BenchFailure) || error.program !== old) throw error;
      problem = `the old code does not run (${error.message})`;
    }
  }
  const [now] = (await record(undefined)) as [Recording];
  return { ...analyse(one, kind, now), notes: problem ? [`Not compared: ${problem.split('\n')[0]}.`] : [] };
}

function treeOf({ file, line }: Case, kind: ProfileKind, { profile }: Recording, program: Program): CallTree {
  const frames = new Frames(program);
  if (kind === 'time') return timeTree(profile as Profiler.Profile, frames);
  return heapTree(profile as HeapProfiler.SamplingHeapProfile, frames, {
    name: '(body)',
    key: '(body)',
    file: file.path,
    line,
  });
}

function analyse(one: Case, kind: ProfileKind, recording: Recording): Profile {
  const tree = treeOf(one, kind, recording, one.file.program);
  const perCall = 1 / recording.calls;
  // The profiler slows the body, so its times are scaled down to the real one. A body that waits is not scaled up.
  const scale = kind === 'time' ? Math.min(perCall, recording.valueNs / totalOf(tree.root)) : perCall;
  return { id: one.id, kind, tree, scale, costs: costsOf(tree.root, scale), notes: [] };
}
