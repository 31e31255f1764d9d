import { dirname, join, resolve } from 'node:path';
import { codeOfProgram } from '../../bundle/programs.js';
import type { BenchFile, Benchmark, BundleContents, Trace } from '../../core/benchmark.js';
import type { RuntimeBundling } from '../../core/runtime.js';
import { getOrInsert } from '../../core/util.js';
import { NO_TRACE, type Probe } from '../../measure/probe.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { Inventory } from '../../project/inventory.js';
import { CONFIG_NAMES, packageOf, readManifest } from '../../project/packages.js';
import { type Project, settingsFileOf } from '../../project/settings.js';
import { withExtended } from '../../project/tsconfig.js';
import { workloadAmong } from '../../project/workload.js';

/** What a benchmark uses of the working folder. Paths are absolute. */
export interface Usage {
  file: BenchFile;
  trace: Trace;
  /** The project's files that are bundled, or loaded at run time. */
  code: string[];
  /** The project's files that are loaded, read or looked at, at run time. */
  read: string[];
  /** The settings files that bear on `code`. */
  configs: string[];
  /** Those of all these files that say what is measured. */
  workload: Set<string>;
  /** Those of all these files that git ignores. */
  ignored: Set<string>;
  packages: UsedPackage[];
}

export interface UsedPackage {
  name: string;
  version?: string;
  /** It is left to the runtime, and not bundled. */
  isLoaded?: boolean;
}

/** The candidate's tree, which is the working folder itself. */
export class WorkingTree {
  readonly root: string;
  readonly inventory: Inventory;
  readonly settingsFile: string;
  readonly #probe: Probe;
  readonly #bundling: RuntimeBundling;
  /** The benchmarks of a file that reaches nothing outside its bundle have one trace, and so one usage. */
  readonly #usages = new WeakMap<BenchFile, Map<Trace, Usage>>();
  readonly #configs = new Map<string, string[]>();

  constructor(project: Project, probe: Probe, bundling: RuntimeBundling) {
    this.root = project.root;
    this.inventory = new Inventory(project.root);
    this.settingsFile = settingsFileOf(project);
    this.#probe = probe;
    this.#bundling = bundling;
  }

  get hasIgnoredSettings(): boolean {
    return isFile(this.settingsFile) && this.inventory.ignoredAmong([this.settingsFile]).size > 0;
  }

  async usageOf(benchmark: Benchmark): Promise<Usage> {
    const trace = await this.#probe.traceOf(benchmark);
    const usages = getOrInsert(this.#usages, benchmark.file, () => new Map());
    return getOrInsert(usages, trace, () => this.#find(benchmark.file, trace));
  }

  /** What a file uses as far as its bundle shows. Nothing is run for it. */
  usageOfBundle(file: BenchFile): Usage {
    return this.#find(file, NO_TRACE);
  }

  bundledBy({ inputs }: BenchFile): string[] {
    return inputs.flatMap((input) => fileOfInput(this.root, input) ?? []).filter((path) => !packageOf(path));
  }

  #find(file: BenchFile, probed: Trace): Usage {
    const { root } = this;
    const lockFiles = this.#bundling.lockFiles(root, () => codeOfProgram(file.program));
    const trace = { ...probed, reads: [...probed.reads, ...lockFiles] };

    const top = topOf(root);
    const code = [...new Set([...this.bundledBy(file), ...trace.scripts.filter((path) => !packageOf(path))])];
    const externals = Object.keys(file.externals).map((name) => resolve(root, name));
    const seen = trace.lookups.filter((path) => this.inventory.isOfTheProject(path));
    const read = [...new Set([...trace.scripts, ...trace.reads, ...seen, ...externals])].filter(
      (path) => isWithin(top, path) && !packageOf(path) && isFile(path),
    );
    const configs = [...new Set(code.flatMap((path) => this.#configsAbove(dirname(path))))];
    const files = [...new Set([...code, ...read, ...configs])];
    return {
      file,
      trace,
      code,
      read,
      configs,
      workload: workloadOf(root, file, files, file.config?.bundling?.setUpFiles),
      ignored: this.inventory.ignoredAmong(files),
      packages: packagesOf(root, file, trace),
    };
  }

  #configsAbove(folder: string): string[] {
    const known = this.#configs.get(folder);
    if (known) return known;
    const names = [...CONFIG_NAMES, ...this.#bundling.configFiles];
    const own = names.flatMap((name) => withExtended(join(folder, name))).filter((path) => !packageOf(path));
    const top = topOf(this.root);
    const goesOn = isWithin(top, folder)
      ? folder !== top
      : !isFile(join(folder, 'package.json')) && !isWithin(folder, top);
    const found = goesOn && dirname(folder) !== folder ? [...own, ...this.#configsAbove(dirname(folder))] : own;
    this.#configs.set(folder, found);
    return found;
  }
}

/** Those of `paths` that are workload. `setUpFiles`, from the root, count as code. */
export function workloadOf(root: string, file: BenchFile, paths: string[], setUpFiles?: string[]): Set<string> {
  const names = paths.map((path) => portable(root, path));
  return new Set(workloadAmong(root, names, file, setUpFiles).map((name) => resolve(root, name)));
}

/** The packages of a bundle that was built at `root`, and of what it was seen to load. */
export function packagesOf(
  root: string,
  { inputs, externals }: Pick<BundleContents, 'inputs' | 'externals'>,
  { scripts, reads }: Pick<Trace, 'scripts' | 'reads'>,
): UsedPackage[] {
  const installedAmong = (paths: string[]) => {
    const names = new Map(paths.flatMap((path) => packageOf(path) ?? []).map(({ folder, name }) => [folder, name]));
    return [...names].map(([folder, name]) => ({ name, version: readManifest(folder).version }));
  };
  // A project file that is left external is a script like any other.
  const named = Object.entries(externals)
    .filter(([name]) => !isFile(join(root, name)))
    .map(([name, version]) => ({ name, version: version === 'unknown' ? undefined : version }));
  const loaded = [...named, ...installedAmong([...scripts, ...reads])].filter(
    (used, index, all) => all.findIndex(({ name }) => name === used.name) === index,
  );
  const bundled = installedAmong(inputs.map((input) => resolve(root, input)));
  return [...bundled, ...loaded.map((used) => ({ ...used, isLoaded: true }))];
}

/** An input may have a query after its path, or be no file at all. */
export function fileOfInput(root: string, input: string): string | undefined {
  return [input, input.replace(/[?#][^/]*$/, '')].map((path) => resolve(root, path)).find(isFile);
}

/** The project's files that a bundle holds as strings. */
export function textImportsOf(root: string, { inputs }: BenchFile): string[] {
  const texts = inputs.filter((input) => /(\?raw|\.txt)$/.test(input));
  return texts.flatMap((input) => fileOfInput(root, input) ?? []).filter((path) => !packageOf(path));
}
