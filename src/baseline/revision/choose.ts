import { join } from 'node:path';
import { explainFailure } from '../../bundle/explain.js';
import type { Benchmark } from '../../core/benchmark.js';
import { BenchFailure } from '../../core/errors.js';
import { variantOf } from '../../measure/variant.js';
import type { Context } from '../../run/context.js';
import { probeInputs } from '../inputs.js';
import type { Difference } from './dependencies.js';
import type { OldBundle, OldTree, Workload } from './old-tree.js';
import { bundledPackages, loadedPackages, namedIn, type Reached, type ReachedPackage } from './reached.js';
import { leaksOf, mayLeakAtRunTime } from './sharing.js';
import type { Trees } from './trees.js';

/** One way to run a benchmark at the revision. */
export interface Choice {
  tree: OldTree;
  bundle: OldBundle | string;
  /** In the packages that either side reaches. */
  differences: Difference[];
}

/** Today's workload on the old code and, if that does not run, the revision's own. */
export async function choicesFor(
  context: Context,
  trees: Trees,
  benchmark: Benchmark,
  reached: Reached,
): Promise<Choice[]> {
  const first = await choose(context, trees, benchmark, reached, 'today');
  const { checkout, overlay } = first.tree;
  const hadFile = checkout.files.has(join(context.project.root, benchmark.file.path));
  const hasOther = hadFile && reached.files.some((path) => overlay.laid.has(path));
  if (!hasOther || (await runs(context, benchmark, first))) return [first];
  return [first, await choose(context, trees, benchmark, reached, 'own')];
}

/** Finds the cheapest old tree in which a benchmark runs what the revision would have run. */
async function choose(
  context: Context,
  trees: Trees,
  benchmark: Benchmark,
  reached: Reached,
  workload: Workload,
): Promise<Choice> {
  const { dependencies } = trees;
  const attempt = async (differences: Difference[], copied = false): Promise<Choice> => {
    const tree = await trees.with({ differences, copied, workload });
    return { tree, bundle: await tree.bundleOf(benchmark.file, reached), differences };
  };

  let choice = await attempt(dependencies.differencesIn(reached));
  if (choice.tree.supply.differences.length === 0 && dependencies.differAtAll()) {
    const packages = [...reached.packages, ...(await packagesOfOldSide(context, benchmark, choice))];
    choice = await attempt(dependencies.differencesIn({ ...reached, packages }));
  }
  const { tree, bundle, differences } = choice;
  if (tree.supply.copied || typeof bundle === 'string') return choice;
  return leaksOf(tree, bundle).length > 0 || mayLeakAtRunTime(tree, reached) ? attempt(differences, true) : choice;
}

/** The old code may reach a package that today's does not, or fail for want of one. */
async function packagesOfOldSide(
  context: Context,
  benchmark: Benchmark,
  { tree, bundle }: Choice,
): Promise<ReachedPackage[]> {
  const root = tree.checkout.oldRoot;
  if (typeof bundle === 'string') return namedIn(bundle, root).packages;
  const { file } = bundle;
  const inOld = { ...context, project: { ...context.project, root } };
  const loaded = await probeInputs(inOld, { ...benchmark, file }).then(loadedPackages, (error) => [
    ...namedIn(explainFailure(error), root).packages,
    ...Object.keys(file.externals).map((name) => ({ name })),
  ]);
  return [...bundledPackages(root, file.inputs), ...loaded];
}

async function runs(context: Context, benchmark: Benchmark, { bundle }: Choice): Promise<boolean> {
  if (typeof bundle === 'string') return false;
  const variant = variantOf(context.project, benchmark, bundle.file);
  try {
    await (benchmark.declaration.kind === 'time' ? context.pool.callOnce(variant) : context.pool.readMetric(variant));
    return true;
  } catch (error) {
    if (error instanceof BenchFailure) return false;
    throw error;
  }
}
