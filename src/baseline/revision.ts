import { join, resolve } from 'node:path';
import type { Bundle } from '../bundle/bundle.js';
import type { Bundler } from '../bundle/bundler.js';
import { explainFailure } from '../bundle/explain.js';
import type { Benchmark } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { firstLine } from '../core/format.js';
import type { NoBaselineCode } from '../core/verdict/facts.js';
import type { ProcessPool } from '../measure/pool.js';
import type { Probe } from '../measure/probe.js';
import { runOnce, variantOf } from '../measure/variant.js';
import { isWithin, portable } from '../project/files/paths.js';
import type { Commit } from '../project/git.js';
import type { Baseline, BaselineSide, Version } from './baseline.js';
import type { Checkout } from './revision/checkout.js';
import { type Difference, describe } from './revision/dependencies.js';
import { namedIn, outputAmong, requireOutput, requireSubmodules } from './revision/missing.js';
import { type RevisionUsage, usageAt } from './revision/overlay.js';
import { type Built, type RevisionTree, RevisionTrees, type SetUp, type Supply } from './revision/trees.js';
import { leaksOf, usesSameFiles } from './tree/compare.js';
import { workspacesOf } from './tree/links.js';
import { packagesOf, type UsedPackage, type WorkingTree } from './tree/working.js';

export interface RevisionTools extends SetUp {
  bundler: Bundler;
  pool: Pick<ProcessPool, 'callOnce' | 'readMetric'>;
  probe: Probe;
}

/** One way to run a benchmark at the revision. */
interface Choice {
  tree: RevisionTree;
  built: Built | UserError;
  /** In the packages that either side uses. */
  differences: Difference[];
}

/** What a commit would have run, with the candidate's workload. */
export class RevisionBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #ref: string;
  readonly #working: WorkingTree;
  readonly #tools: RevisionTools;
  readonly #trees: RevisionTrees;

  constructor(commit: Commit, working: WorkingTree, tools: RevisionTools) {
    this.#ref = commit.ref;
    this.#working = working;
    this.#tools = tools;
    this.#trees = new RevisionTrees(commit, tools, tools.bundler);
  }

  async sideOf(benchmark: Benchmark): Promise<BaselineSide> {
    const { checkout } = this.#trees;
    const usage = usageAt(checkout, await this.#working.usageOf(benchmark));
    requireSubmodules(checkout, usage.files);
    // Code that misses a file at run time may hang, or quietly take a slower way.
    const outputRead = usage.output.filter((path) => usage.read.includes(path));
    requireOutput(this.#tools.project.settings, checkout, outputRead);

    const choices = await this.#choicesFor(benchmark, usage);
    for (const choice of choices) this.#noteOn(usage, choice);
    const [{ built }] = choices as [Choice];
    return {
      versions: choices.flatMap((choice) => this.#versionOf(benchmark, usage, choice) ?? []),
      problem: built instanceof UserError ? built.message : undefined,
      withoutCode: (failures) => this.#explain(usage, choices, failures),
    };
  }

  /** The candidate's workload on the revision's code and, if that does not run, the revision's own workload. */
  async #choicesFor(benchmark: Benchmark, usage: RevisionUsage): Promise<Choice[]> {
    const first = await this.#choose(benchmark, usage, 'candidate');
    const { checkout, overlay } = first.tree;
    const hadFile = checkout.files.has(join(this.#working.root, benchmark.file.path));
    const hasOwnWorkload = hadFile && usage.files.some((path) => overlay.laid.has(path));
    if (!hasOwnWorkload || (await this.#runs(benchmark, first))) return [first];
    return [first, await this.#choose(benchmark, usage, 'own')];
  }

  /** Finds the cheapest tree in which a benchmark runs what the revision would have run. */
  async #choose(benchmark: Benchmark, usage: RevisionUsage, workload: Supply['workload']): Promise<Choice> {
    const { dependencies } = this.#trees;
    const attempt = async (differences: Difference[], copied = false): Promise<Choice> => {
      const tree = await this.#trees.with({ differences, copied, workload });
      return { tree, built: await tree.build(usage), differences };
    };

    let choice = await attempt(dependencies.differencesIn(usage));
    if (choice.tree.supply.differences.length === 0 && dependencies.differAtAll()) {
      const packages = [...usage.packages, ...(await this.#packagesAtRevision(benchmark, choice))];
      choice = await attempt(dependencies.differencesIn({ ...usage, packages }));
    }

    const { tree, built, differences } = choice;
    if (tree.supply.copied || built instanceof UserError) return choice;
    const leaks = leaksOf(tree.checkout, built.bundle).length > 0 || mayLeakAtRunTime(tree.checkout, usage);
    return leaks ? attempt(differences, true) : choice;
  }

  /** The revision's code may use a package that the candidate does not, or fail for want of one. */
  async #packagesAtRevision(benchmark: Benchmark, { tree, built }: Choice): Promise<UsedPackage[]> {
    const { project, probe } = this.#tools;
    const { root } = tree.checkout;
    if (built instanceof UserError) return namedIn(built, root).packages;
    try {
      return packagesOf(root, built.bundle, await probe.trace(variantOf(project, benchmark, built)));
    } catch (error) {
      return [...packagesOf(root, built.bundle, { scripts: [], reads: [] }), ...namedIn(error, root).packages];
    }
  }

  async #runs(benchmark: Benchmark, { built }: Choice): Promise<boolean> {
    if (built instanceof UserError) return false;
    try {
      await runOnce(this.#tools.pool, variantOf(this.#tools.project, benchmark, built));
      return true;
    } catch (error) {
      if (error instanceof BenchFailure) return false;
      throw error;
    }
  }

  #versionOf({ declaration }: Benchmark, usage: RevisionUsage, choice: Choice): Version | undefined {
    const { tree, built } = choice;
    if (built instanceof UserError) return undefined;
    const { checkout, supply } = tree;
    const shared = this.#describeShared(usage, choice, built.bundle);
    const loadsOwnPackages = supply.differences.length > 0 && usage.packages.some(({ isLoaded }) => isLoaded);
    const mayBeSame = built.isSameBundle && !shared && !loadsOwnPackages && declaration.kind === 'time';
    const note = `Today's bench file does not run at ${this.#ref}, so that revision's own was used. It may be doing other work.`;
    return {
      program: built.program,
      code: mayBeSame && usesSameFiles(checkout, usage, usage.read) ? 'same' : 'different',
      note: supply.workload === 'own' ? note : undefined,
      shared,
    };
  }

  #describeShared({ read }: RevisionUsage, { tree, differences }: Choice, bundle: Bundle): string | undefined {
    const { root, settings } = this.#tools.project;
    const used = [...read, ...bundle.inputs.map((input) => resolve(root, input))];
    const lent = used.find((path) => tree.overlay.lentCode.has(path));
    const [leaked] = leaksOf(tree.checkout, bundle);
    const lacksInstall = settings.install === false && differences.length > 0;
    const shared = [
      lacksInstall && `today's dependencies, as "install" is false, though ${describe(differences)} changed`,
      lent && `today's ${portable(root, lent)}, which git ignores and no "build" makes`,
      leaked && `today's ${portable(root, leaked)}`,
    ].filter(Boolean);
    return shared.length > 0 ? `Both sides share ${shared.join(', and ')}.` : undefined;
  }

  #explain({ file, output }: RevisionUsage, choices: Choice[], failures: BenchFailure[]): NoBaselineCode {
    const { root, settings } = this.#tools.project;
    const problems = choices.map(({ built }) =>
      built instanceof UserError ? built : failures.find(({ program }) => program === built.program),
    );
    for (const [index, { tree }] of choices.entries()) {
      const { checkout } = tree;
      const missed = namedIn(problems[index], checkout.root).paths.map((path) => checkout.workingPathOf(path));
      requireSubmodules(checkout, missed);
      requireOutput(settings, checkout, [...output, ...outputAmong(checkout, missed)]);
    }

    const path = join(root, file.path);
    const hadFile = choices.some(({ tree: { checkout } }) =>
      output.includes(path) ? checkout.has(path) : checkout.files.has(path),
    );
    const isNew = !hadFile || failures.some(({ kind }) => kind === 'missing');
    const cause = isNew ? firstLine(explainFailure(problems[0])) : explainFailure(problems.at(-1));
    return {
      code: isNew ? 'new' : 'unavailable',
      note: `Not compared, since it does not run at ${this.#ref}: ${cause}`,
    };
  }

  #noteOn({ file, files }: RevisionUsage, { tree: { checkout, supply, overlay } }: Choice): void {
    if (supply.differences.length > 0)
      this.#note(`${this.#ref} ran with its own dependencies. Changed since: ${describe(supply.differences)}.`);
    const changed = files.filter((path) => overlay.laid.has(path) && checkout.files.has(path));
    const [helper, ...more] = changed
      .map((path) => portable(this.#working.root, path))
      .filter((name) => name !== file.path);
    const others = more.length > 0 ? ` and ${more.length} more` : '';
    if (helper) this.#note(`The workload has changed (${helper}${others}). Both sides run today's.`);
  }

  #note(text: string): void {
    if (!this.notes.includes(text)) this.notes.push(text);
  }
}

/** A linked package that loads a workspace at run time would get the working folder's. */
function mayLeakAtRunTime(checkout: Checkout, { read, packages }: RevisionUsage): boolean {
  if (read.length === 0 || !packages.some(({ isLoaded }) => isLoaded)) return false;
  const workspaces = checkout.owners.flatMap((owner) => [...workspacesOf(checkout, owner).values()]);
  return workspaces.some((folder) => read.some((path) => isWithin(folder, path)));
}
