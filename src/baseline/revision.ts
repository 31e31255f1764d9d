import { dirname, join } from 'node:path';
import type { Bundler } from '../bundle/bundler.js';
import { explainFailure } from '../bundle/explain.js';
import { isShared } from '../bundle/shared-packages.js';
import type { BenchFile, Benchmark, Program, Trace } from '../core/benchmark.js';
import { BenchFailure, UserError } from '../core/errors.js';
import { firstLine, listOf } from '../core/format.js';
import { getOrInsert } from '../core/util.js';
import type { NoBaselineCode } from '../core/verdict/facts.js';
import type { ProcessPool } from '../measure/pool.js';
import type { Probe } from '../measure/probe.js';
import { runOnce, variantOf } from '../measure/variant.js';
import { isFile, portable } from '../project/files/paths.js';
import { type Commit, topOf } from '../project/git.js';
import { isUnder, packageOf } from '../project/packages.js';
import { type Baseline, type BaselineSide, sideWithoutCode, type Version } from './baseline.js';
import { type Attempt, type Audit, audit, leaksOf } from './revision/audit.js';
import { type Difference, describe } from './revision/dependencies.js';
import { namedIn, outputAmong, requireOutput, requireSubmodules } from './revision/missing.js';
import { type RevisionUsage, usageAt } from './revision/overlay.js';
import { type Built, type RevisionTree, RevisionTrees, type SetUp, type Supply } from './revision/trees.js';
import { Untouched } from './revision/untouched.js';
import { packagesOf, type Usage, type UsedPackage, type WorkingTree } from './tree/working.js';

export interface RevisionTools extends SetUp {
  bundler: Bundler;
  pool: Pick<ProcessPool, 'callOnce' | 'readMetric'>;
  probe: Probe;
}

/** It did not build in that tree, or did not run there. */
interface Failed {
  tree: RevisionTree;
  built?: Built;
  error: UserError | BenchFailure;
}

/** One way to run a benchmark at the revision. */
type Choice = Attempt | Failed;

/** What a commit would have run, with the candidate's workload or else with its own. */
export class RevisionBaseline implements Baseline {
  readonly #ref: string;
  readonly #working: WorkingTree;
  readonly #tools: RevisionTools;
  readonly #trees: RevisionTrees;
  /** Of the tree that has the working folder's packages. */
  readonly #supply: Supply;
  readonly #untouched: Untouched;
  readonly #installs = new Set<string>();
  /** The differences between the two trees that the overlay keeps from being measured. */
  readonly #hidden = new Set<string>();
  readonly #usages = new WeakMap<Usage, RevisionUsage>();
  readonly #audits = new WeakMap<RevisionUsage, { built: Built; trace: Trace; found: Audit }>();

  constructor(commit: Commit, working: WorkingTree, tools: RevisionTools, overlay: 'workload' | 'none' = 'workload') {
    this.#supply = { differences: [], copied: false, overlay };
    this.#ref = commit.ref;
    this.#working = working;
    this.#tools = tools;
    this.#trees = new RevisionTrees(commit, tools, tools.bundler, working.hasIgnoredSettings);
    this.#untouched = new Untouched(this.#trees, tools.bundler, this.#supply);
  }

  get notes(): string[] {
    const installs = [...this.#installs].map(
      (why) => `${this.#ref} ran with its own dependencies, so a change may come from those that differ: ${why}.`,
    );
    return this.#hidden.size > 0 ? [...installs, describeHidden(this.#working.root, [...this.#hidden])] : installs;
  }

  /** Lays every workload first, so that the files are built in one batch. A fault comes again in `sideOf`. */
  async buildAhead(benchmarks: Benchmark[]): Promise<void> {
    const builds: (() => Promise<unknown>)[] = [];
    for (const benchmark of benchmarks) {
      const build = await this.#layAhead(benchmark).catch(() => undefined);
      if (build) builds.push(build);
    }
    await Promise.allSettled(builds.map((build) => build()));
  }

  /** Only for a file that is sure to be built in the plainest tree, and that takes no process to find its usage. */
  async #layAhead(benchmark: Benchmark): Promise<(() => Promise<unknown>) | undefined> {
    const { checkout, dependencies } = this.#trees;
    const { file } = benchmark;
    const isPlain = file.program.hermetic && this.#tools.project.settings.build === undefined;
    if (!isPlain || !checkout.files.has(join(this.#working.root, file.path))) return undefined;
    if (await this.#untouched.has(file)) return undefined;
    const usage = await this.#usageOf(benchmark);
    if (usage.output.length > 0 || dependencies.differencesIn(usage).length > 0) return undefined;
    const tree = await this.#trees.with(this.#supply);
    await tree.lay(usage);
    return () => tree.build(usage);
  }

  async sideOf(benchmark: Benchmark): Promise<BaselineSide> {
    const { file, declaration } = benchmark;
    if (declaration.kind === 'time' && (await this.#untouched.has(file)))
      return {
        ...sideWithoutCode('unavailable'),
        versions: [{ program: file.program, code: 'same', asInPlace: String }],
      };

    const { checkout, isBuilt } = this.#trees;
    const usage = await this.#usageOf(benchmark);
    requireSubmodules(checkout, usage.files);
    // Code that misses a file at run time may hang, or quietly take a slower way.
    const outputRead = usage.output.filter((path) => usage.read.includes(path));
    if (!isBuilt) requireOutput(checkout, outputRead);

    const choices = await this.#choicesFor(benchmark, usage);
    const versions: Version[] = [];
    for (const choice of choices) {
      this.#noteOn(usage, choice.tree);
      if ('error' in choice) continue;
      const found = await this.#audit(choice, usage);
      const code = benchmark.declaration.kind === 'time' ? found.code : 'different';
      const hasOwnWorkload = choice.tree.supply.overlay === 'none';
      versions.push({ ...found, code, hasOwnWorkload, program: choice.built.program });
    }
    const [first] = choices as [Choice];
    return {
      versions,
      problem: 'error' in first ? explainFailure(first.error) : undefined,
      withoutCode: (failures) => this.#explain(usage, choices, failures),
    };
  }

  /** Where a file of the working folder lies in the revision's checkout. */
  pathOf(path: string): string {
    return this.#trees.checkout.pathOf(path);
  }

  /** The revision's build of a bench file, if it has that file. No benchmark is run for it. */
  async programOf(file: BenchFile): Promise<Program | undefined> {
    const { checkout, dependencies } = this.#trees;
    if (!checkout.files.has(join(this.#working.root, file.path))) return undefined;
    const usage = usageAt(checkout, this.#working.usageOfBundle(file));
    const tree = await this.#trees.with({ ...this.#supply, differences: dependencies.differencesIn(usage) });
    const built = await tree.build(usage);
    if (built instanceof UserError) throw built;
    return built.program;
  }

  async #usageOf(benchmark: Benchmark): Promise<RevisionUsage> {
    const usage = await this.#working.usageOf(benchmark);
    return getOrInsert(this.#usages, usage, () => usageAt(this.#trees.checkout, usage));
  }

  /** The benchmarks of one file often have the same to be audited. */
  async #audit(attempt: Attempt, usage: RevisionUsage): Promise<Audit> {
    const { built, trace } = attempt;
    const known = this.#audits.get(usage);
    if (known?.built === built && known.trace === trace) return known.found;
    const { settings, copy } = this.#tools.project;
    const original = copy && topOf(copy.of.root);
    const unlocked = this.#trees.dependencies.unlockedAmong(usage.packages.filter((used) => !isShared(usage, used)));
    const found = await audit(attempt, { usage, settings, unlocked, original, inventory: this.#working.inventory });
    this.#audits.set(usage, { built, trace, found });
    return found;
  }

  /**
   * The candidate's workload on the revision. New data and new settings could hide a slowdown, so they are added only
   * if it does not run without them. If it still does not run, the revision's own workload is the last choice.
   */
  async #choicesFor(benchmark: Benchmark, usage: RevisionUsage): Promise<Choice[]> {
    if (this.#supply.overlay === 'none') return [await this.#choose(benchmark, usage, 'none')];
    const { checkout, hasNewSettings } = this.#trees;
    const hadFile = checkout.files.has(join(this.#working.root, benchmark.file.path));
    const hasAdditions =
      usage.newData.length > 0 || hasNewSettings || this.#tools.bundler.hasOtherConfig(checkout, usage.file);
    const withAdditions = () => this.#choose(benchmark, usage, 'workload and additions');
    if (!hadFile && hasAdditions) return [await withAdditions()];

    let first = await this.#choose(benchmark, usage, 'workload');
    const isEdited = usage.files.some((path) => first.tree.overlay.changed.has(path));
    // A search that finds no files does not fail.
    const searchesNewData = isEdited && usage.newData.some((path) => usage.trace.listings.includes(dirname(path)));
    if (hasAdditions && (searchesNewData || !(await this.#runs(benchmark, first)))) first = await withAdditions();
    if (!hadFile || !isEdited || (await this.#runs(benchmark, first))) return [first];
    return [first, await this.#choose(benchmark, usage, 'none')];
  }

  /** Finds the cheapest tree in which a benchmark runs what the revision would have run. */
  async #choose(benchmark: Benchmark, usage: RevisionUsage, overlay: Supply['overlay']): Promise<Choice> {
    const { dependencies } = this.#trees;
    const attempt = (differences: Difference[], copied = false) =>
      this.#attempt(benchmark, usage, { differences, copied, overlay });

    let choice = await attempt(dependencies.differencesIn(usage));
    if (choice.tree.supply.differences.length === 0 && dependencies.differAtAll())
      choice = await attempt(
        dependencies.differencesIn({
          ...usage,
          file: withSharingIn(choice, usage.file),
          packages: [...usage.packages, ...packagesIn(choice)],
        }),
      );
    if ('error' in choice || choice.tree.supply.copied || packagesIn(choice).length === 0) return choice;
    // A linked package that imports a workspace gets the working folder's.
    const { paths } = leaksOf(choice, this.#working.inventory);
    return paths.length > 0 ? attempt(choice.differences, true) : choice;
  }

  async #attempt(benchmark: Benchmark, usage: RevisionUsage, supply: Supply): Promise<Choice> {
    const { project, probe } = this.#tools;
    const tree = await this.#trees.with(supply);
    const built = await tree.build(usage);
    if (built instanceof UserError) return { tree, error: built };
    try {
      const { lfs } = tree.checkout;
      lfs.downloadFor(usage.trace);
      const trace = await lfs.withContents(() => probe.trace(variantOf(project, benchmark, built)));
      lfs.downloadFor(trace);
      return { tree, built, trace, differences: supply.differences };
    } catch (error) {
      if (error instanceof BenchFailure) return { tree, built, error };
      throw error;
    }
  }

  async #runs(benchmark: Benchmark, choice: Choice): Promise<boolean> {
    if ('error' in choice) return false;
    try {
      await runOnce(this.#tools.pool, variantOf(this.#tools.project, benchmark, choice.built));
      return true;
    } catch (error) {
      if (error instanceof BenchFailure) return false;
      throw error;
    }
  }

  #explain({ file, output }: RevisionUsage, choices: Choice[], failures: BenchFailure[]): NoBaselineCode {
    const { root } = this.#tools.project;
    const problems = choices.map((choice) =>
      'error' in choice ? choice.error : failures.find(({ program }) => program === choice.built.program),
    );
    for (const [index, { tree }] of choices.entries()) {
      const { checkout } = tree;
      const missed = namedIn(problems[index], checkout.root).paths.map((path) => checkout.workingPathOf(path));
      requireSubmodules(checkout, missed);
      if (!this.#trees.isBuilt) requireOutput(checkout, [...output, ...outputAmong(checkout, missed)]);
    }

    const path = join(root, file.path);
    const hadFile = choices.some(({ tree: { checkout } }) =>
      output.includes(path) ? checkout.has(path) : checkout.files.has(path),
    );
    const isNew = !hadFile || problems.some((problem) => problem instanceof BenchFailure && problem.kind === 'missing');
    const cause = isNew ? firstLine(explainFailure(problems[0])) : explainFailure(problems.at(-1));
    return {
      code: isNew ? 'new' : 'unavailable',
      note: `Not compared, since it does not run at ${this.#ref}: ${cause}`,
    };
  }

  /** All that a new bench file brings is new too, and hides nothing. */
  #noteOn({ file }: RevisionUsage, { checkout, supply, overlay }: RevisionTree): void {
    const { root } = this.#working;
    if (supply.differences.length > 0) this.#installs.add(describe(supply.differences));
    const hadFile = checkout.files.has(join(root, file.path));
    for (const path of overlay.changed) if (hadFile || checkout.files.has(path)) this.#hidden.add(path);
  }
}

function describeHidden(root: string, paths: string[]): string {
  const namesOf = (some: string[]) => listOf(some.map((path) => portable(root, path)));
  const [edited, gone] = [paths.filter(isFile), paths.filter((path) => !isFile(path))];
  const changes = [edited.length > 0 && `changed (${namesOf(edited)})`, gone.length > 0 && `lost ${namesOf(gone)}`];
  return `The workload has ${changes.filter(Boolean).join(' and ')}. Both sides ran the new workload, so the cost of that change was not measured. If such a file is code to be measured, move it out of the bench, test and fixture folders.`;
}

/** Nothing is shared where the revision's code imports a package that only the candidate's references still use. */
function withSharingIn({ built }: Choice, file: BenchFile): BenchFile {
  if (!file.sharedPackages || !built) return file;
  const names = Object.values(file.sharedPackages).flat();
  const dropped = Object.entries(built.bundle.imports)
    .filter(([importer]) => importer !== file.path && !packageOf(importer))
    .flatMap(([importer, targets]) => Object.keys(targets).filter((specifier) => !file.imports[importer]?.[specifier]));
  const wasUsed = dropped.some((specifier) => names.some((name) => isUnder(specifier, name)));
  return wasUsed ? { ...file, sharedPackages: undefined } : file;
}

/** The revision's code may use a package that the candidate does not, or fail for want of one. */
function packagesIn(choice: Choice): UsedPackage[] {
  const { root } = choice.tree.checkout;
  if (!('error' in choice)) return packagesOf(root, choice.built.bundle, choice.trace);
  const bundled = choice.built ? packagesOf(root, choice.built.bundle, { scripts: [], reads: [] }) : [];
  return [...bundled, ...namedIn(choice.error, root).packages];
}
