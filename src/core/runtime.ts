import type { Plugin } from 'esbuild';
import type { CommandName, Commands } from './protocol.js';

export const RUNTIME_TITLES = {
  node: 'Node',
  bun: 'Bun',
  deno: 'Deno',
  chromium: 'Chromium',
  firefox: 'Firefox',
} as const;

export type RuntimeName = keyof typeof RUNTIME_TITLES;

/** Stored data that names no runtime is from this one. */
export const DEFAULT_RUNTIME: RuntimeName = 'node';

export const OWN_RUNTIME: RuntimeName = process.versions.bun ? 'bun' : process.versions.deno ? 'deno' : 'node';

/** What is known of a runtime whether or not it is installed. `runtimes/table.ts` has one for each name. */
export interface RuntimeKind {
  name: RuntimeName;
  bundling: RuntimeBundling;
  /** What it can measure besides time. `profiles` are those of V8, `optimiser` is its log, and `coverage` tells which functions run. */
  measures: Record<'allocation' | 'profiles' | 'optimiser' | 'instructions' | 'coverage', boolean>;
  /** A trace lists what a loaded script imports. Otherwise the runner has to follow those imports. */
  tracesImports: boolean;
  /** Where its npm package has the program, from `node_modules`. */
  packagePaths: string[];
  /** Looks in the usual places, for a runtime that is not on the PATH under its own name. */
  locate?(): string | undefined;
  /** A sentence for somebody who has not installed it. */
  howToGet: string;
  /** Recognises a program by what `--version` printed. `run` calls it again, and returns what it prints. */
  identify(versionText: string, run: (args: string[]) => string, path: string): Installation | undefined;
  /** Is called once for each run, and starts nothing yet. */
  open(installation: Installation): Launch | Promise<Launch>;
}

export interface Installation {
  name: RuntimeName;
  version: string;
  path: string;
}

export interface Launch {
  /** How much a worker must allocate to have written to all of its young generation. */
  youngHeapBytes: number;
  /** The time for which a body is called before its warm-up may be found to have ended. */
  leastWarmUpNs?: number;
  /** How long a slice should be, where a turn costs more than it does in a process. */
  sliceNs?: number;
  start(options: WorkerOptions): Worker;
  /** Ends whatever the workers share, such as a browser. They have all been closed. */
  stop?(): Promise<void>;
}

export type Runtime = RuntimeKind & Installation & Launch;

export interface RuntimeBundling {
  platform: 'node' | 'browser';
  /** Its export conditions under these flags, besides `default`, the platform's, and `import` or `require`. */
  conditions(args: string[]): string[];
  /** They resolve the imports that it treats in its own way. */
  plugins(): Plugin[];
  /** It follows `deno.json` before `node_modules`, and fetches `jsr:`, `npm:` and URL imports by itself. */
  hasDenoImports?: boolean;
  /** The names of its own settings files, which bear on the code in and below their folder. */
  configFiles: string[];
  /** The files that fix the code of what it fetches by itself, such as a lock file or vendored copies, for a bundle with this code. */
  lockFiles(root: string, code: () => string): string[];
}

export interface WorkerOptions {
  /** The root of the program's tree, so that a file which `args` preloads is that side's own. */
  root: string;
  /** That of the working folder. */
  workingRoot: string;
  /** False where the code cannot open a TLS connection, so that no certificates need be read. */
  mayUseTls: boolean;
  args: string[];
  env: Record<string, string | undefined>;
  scratch: WorkerScratch;
  /** Absent for work that is not timed. */
  timing?: TimingOptions;
  /** The file in which the worker notes each file that it touches. */
  traceLog?: string;
}

export interface WorkerScratch {
  reaper: { watch(pid: number): void; forget(pid: number): void; discard(folder: string): void };
  temporaryFolder(): string;
  shortPath(): string | undefined;
}

/** Asks for a compiler and a collector that work alike in every worker. */
export interface TimingOptions {
  seed: number;
  /** V8 inlines only tiny functions, so that a profile can tell the others apart. */
  littleInlining?: boolean;
  /** V8 runs with these flags too. What it traces is in that file once the worker is closed. */
  logging?: { flags: string[]; tracesPath: string };
  /** A command that runs the runtime and counts its instructions, which then must not depend on the clock. */
  countWith?: string[];
}

/** The runner's end of one process or page. It does one thing at a time, on request, and nothing in between. */
export interface Worker {
  /** Absent where it is no process of its own. */
  readonly pid?: number;
  /** Rejects with a `BenchFailure` if the command throws, outlasts the timeout or ends the worker. */
  request<Name extends CommandName>(
    command: Name,
    given: Commands[Name]['given'],
    timeoutSeconds: number,
  ): Promise<Commands[Name]['reply']>;
  /** What it has printed since the last call. */
  takeOutput(): Promise<string>;
  /** Confines the benchmark to one CPU. False where the system cannot. */
  pin(cpu: number): Promise<boolean>;
  /** Ends it at once. A pending request rejects. */
  kill(): void;
  /** Resolves once it has gone. It may be called more than once. */
  close(): Promise<void>;
}

/** What stored data says of its runtime: `node` is a version of Node, and `runtime` names any other, as "bun 1.5.0". */
export interface RanOn {
  node?: string;
  runtime?: string;
}

export function isRuntimeName(text: string): text is RuntimeName {
  return Object.hasOwn(RUNTIME_TITLES, text);
}

export function isBrowser(name: string): boolean {
  return name === 'chromium' || name === 'firefox';
}

export function ranOn({ name, version }: Installation): RanOn {
  return name === 'node' ? { node: version } : { runtime: `${name} ${version}` };
}

export function runtimeNameIn({ runtime }: RanOn): string {
  return runtime?.split(' ')[0] ?? DEFAULT_RUNTIME;
}

export function versionIn({ node, runtime }: RanOn): string | undefined {
  return runtime?.split(' ')[1] ?? node;
}

export function titleOf(name: string): string {
  return isRuntimeName(name) ? RUNTIME_TITLES[name] : name;
}

/** Such as "Node 20.20.2". */
export function labelOf(ran: RanOn): string | undefined {
  const version = versionIn(ran);
  return version && `${titleOf(runtimeNameIn(ran))} ${version}`;
}

/** Such as "Node 20". Bun and Deno get a new engine in each minor version, so theirs is "Bun 1.5". A browser's is "Chromium 156". */
export function seriesOf(ran: RanOn): string | undefined {
  return labelOf(ran)
    ?.split('.')
    .slice(0, ran.runtime && !isBrowser(runtimeNameIn(ran)) ? 2 : 1)
    .join('.');
}
