import type { Globals, ResolvedConfig } from './bundling.js';

/** A benchmark or a metric of the working folder. */
export interface Benchmark {
  id: string;
  file: BenchFile;
  declaration: Declaration;
  /** Of the call that registered it. */
  line: number | undefined;
  column?: number;
}

export function identityOf({ id, file, line, declaration: { kind, groups, name, arg, reference } }: Benchmark) {
  return { id, kind, file: file.path.normalize('NFC'), line, groups, name, arg, reference: reference || undefined };
}

export function isGated({ declaration }: Pick<Benchmark, 'declaration'>): boolean {
  return !declaration.reference;
}

/** It can have an entry and an old side. One whose name varies is still held to its budget and its `fasterThan`. */
export function isComparable(benchmark: Pick<Benchmark, 'declaration'>): boolean {
  return isGated(benchmark) && !benchmark.declaration.varyingName;
}

export interface BundleContents {
  /** The version of each package that is loaded at run time instead. */
  externals: Record<string, string>;
  /** The files that went into it, as paths from the root. */
  inputs: string[];
  /** For each of `inputs`, the input that each of its import paths leads to. */
  imports: Record<string, Record<string, string>>;
  /** Where a plugin of its config has acted: a hash of each module that has no file. */
  generated?: Record<string, string>;
}

export interface BenchFile extends BundleContents {
  /** From the root, as it is on disk. */
  path: string;
  program: StagedProgram;
  source: string;
  /** A hash of the files that decide its bundle. Absent where more than files and settings decide it, as a plugin does. */
  fingerprint?: string;
  /** Absent for a file that no config is meant for, and for one whose baseline was saved without its config. */
  config?: ResolvedConfig;
  /** Set once the file has been listed. */
  sharedPackages?: SharedPackages;
}

/** The names of the packages that only the references of a bench file use: in its bundle, and at run time. */
export interface SharedPackages {
  bundled: string[];
  loaded: string[];
}

export interface Build {
  config?: ResolvedConfig;
  build(): Promise<BenchFile>;
  /** A set-up file has hooks. They run only once a benchmark is set up, so listing the file does not show their faults. */
  probesHooks?: boolean;
  /** Absent for the build with the whole config. Says why this one was used, given why that one failed. */
  noteOn?(cause: string): string;
}

/** A benchmark or a metric, as its file registered it. */
export interface Declaration {
  /** Groups, name and argument, joined by ` > `: the id without its file. */
  key: string;
  groups: string[];
  name: string;
  arg?: string;
  kind: 'time' | 'metric';
  /** `unfocused` is left out by an `only` elsewhere in the file. */
  mode: 'run' | 'only' | 'skip' | 'todo' | 'unfocused';
  /** The stack of the registering call, when listing. */
  stack?: string;
  /** When listing: the name of its body or else its text, and the text of its `setup` and `fresh`. */
  code?: { body: string; preparation: string };
  warnings: string[];
  /** Why it cannot be run. */
  error?: Thrown;
  iterations?: number;
  /** The fewest calls in the first process, if they take no more than a second or so. */
  minCalls?: number;
  noisePercent?: number;
  allocationPercent?: number;
  timeoutSeconds?: number;
  exclusive?: boolean;
  parallel?: boolean;
  cold?: boolean;
  render?: boolean;
  /** It is only measured and shown. In a loaded suite, the `reference` setting has been applied too. */
  reference?: boolean;
  /** Set where its names differ from one process to the next. `key` is then made from the pattern. */
  varyingName?: VaryingName;
  /** The benchmarks of its file that it must beat, each by a factor. */
  speedAssertions?: { key: string; by: number }[];
  unit?: string;
  noise?: number;
  better?: 'lower' | 'higher';
  /** The budget of a metric. */
  max?: number;
  min?: number;
  /** The metric is read with the runner's own esbuild, which is no part of either side. */
  usesBundler?: boolean;
}

/** How a worker finds a benchmark that has another name in each process. */
export interface VaryingName {
  /** Its groups, name and argument, with a wildcard for the words that vary. */
  pattern: string[];
  /** Which of the benchmarks that fit the pattern it is, from 0. */
  place: number;
}

export interface Thrown {
  message: string;
  stack?: string;
}

/** What a bundle can get at outside its own process. Read from its text, so that it holds for a snapshot too. */
export interface Reach {
  /** It cannot touch a file, a port or another process, so two copies cannot disturb each other. */
  hermetic: boolean;
  mayUseTls: boolean;
  mayReadVariables?: boolean;
}

/** The variables that another tool sets for its files, such as `NODE_ENV`. */
export type Environment = 'vitest';

/** A bundle on disk, and the folder that its relative paths start from. */
export interface Program extends Reach {
  path: string;
  /** The same program with each `import()` left to load a file, for a cold benchmark. */
  coldPath?: string;
  root: string;
  loadTimeoutSeconds: number;
  environment?: Environment;
  /** A baseline that has none of its own gets the candidate's. */
  globals?: Globals;
  /** Of a baseline: the runtime's flags in place of the candidate's, and the variables that lead into its own tree. */
  nodeArgs?: string[];
  env?: Record<string, string>;
}

export interface StagedProgram extends Program {
  hash: string;
}

/** The files that one untimed call touched, with its set-up, its workers and its child processes. Real, absolute paths. */
export interface Trace {
  /** Code that Node loaded at run time: JavaScript, JSON modules and WebAssembly. Not the bundle, nor the runner's own. */
  scripts: string[];
  /** Every other file that was read or executed, native addons included. */
  reads: string[];
  /** The folders whose names were read. */
  listings: string[];
  /** Every other path that was asked for, as by `stat` or by a read that failed. It need not exist. */
  lookups: string[];
  /** What was written, made or removed. */
  writes: string[];
  /** Something ran that can read files unseen, such as an addon or one of `programs`. */
  isPartial: boolean;
  /** The names of the programs that it started, other than the runtime. */
  programs: string[];
}
