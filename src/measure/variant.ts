import type { Benchmark, Declaration, Environment, Program } from '../core/benchmark.js';
import type { Globals } from '../core/bundling.js';
import type { Allocation, FirstCall, Habits, ProfileKind, Slice } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import type { Launch, TimingOptions } from '../core/runtime.js';
import { isCounted, type Project, settingsOf } from '../project/settings.js';
import type { ProcessPool } from './pool.js';

/** One benchmark of one bundle. */
export interface Variant extends Pick<TimingOptions, 'littleInlining' | 'logging'> {
  program: Program;
  /** In place of the program's: the same files, under a path as long as that of the other side of a pair. */
  coldPath?: string;
  declaration: Declaration;
  timeoutSeconds: number;
  /** Its instructions are counted, in place of its time. */
  isCounted?: boolean;
  /** The process that runs its `check` also describes its first results. */
  describesResults?: boolean;
  /** That of the candidate's file, for the baseline too. */
  environment?: Environment;
  globals?: Globals;
  /** Is given what each process printed after loading. */
  onOutput?: (text: string) => void;
}

/** A live process in which a benchmark is set up and has been called once. */
export interface Sampler {
  readonly first: FirstCall;
  /** The body may wait without its slices being marked `concurrent`, since this system does not count every wait. */
  readonly hidesWaits?: boolean;
  /** What its runtime asks of the warm-up and the slices. */
  readonly pacing?: Pick<Launch, 'leastWarmUpNs' | 'sliceNs'>;
  slice(calls: number): Promise<Slice>;
  habits(): Promise<Habits>;
  /** To be asked once, after the last slice. */
  outcome(): Promise<Outcome>;
  prime(): Promise<unknown>;
  allocation(calls: number): Promise<Allocation>;
  startProfile(): Promise<unknown>;
  stopProfile(): Promise<unknown>;
  floorNs(): Promise<number>;
  /** Confines the benchmark to one CPU. False where the system cannot. */
  pin(cpu: number): Promise<boolean>;
}

export interface StartOptions {
  check: boolean;
  /** The first call is not made yet. It is the sampler's first slice. */
  hold?: boolean;
  /** False for a body that is known to allocate nothing, which starts sooner without. */
  touchHeap: boolean;
  watch?: ProfileKind;
}

/** Where samplers come from. Each is torn down, and its process gone, when `use` has ended. */
export interface Pool {
  /** The CPUs that a sampler can be pinned to: in a slot, only that slot's. Empty where pinning is not to be had. */
  readonly cpus: readonly number[];
  /** The lowest reading of the calibration loop that has lasted through a slice, in any process so far. */
  readonly bestCalibrationNs?: number;
  /** Starts one process for each variant, in the order given. Processes that are started together share the engine's seed. */
  withSamplers<T>(variants: Variant[], options: StartOptions, use: (samplers: Sampler[]) => Promise<T>): Promise<T>;
}

/** Work that yields after each process, so that other benchmarks can take their turn. It may yield how many more it expects. */
// biome-ignore lint/suspicious/noConfusingVoidType: a bare `yield` has this type
export type Steps<T> = AsyncGenerator<number | void, T, void>;

/** The benchmark, to be run from its own program or from that of another version, which may know it by another key. */
export function variantOf(
  project: Project,
  { file, declaration }: Benchmark,
  other?: { program: Program; key?: string },
): Variant {
  return {
    program: (other ?? file).program,
    environment: file.program.environment,
    globals: other?.program.globals ?? file.program.globals,
    declaration: { ...declaration, key: other?.key ?? declaration.key },
    timeoutSeconds: settingsOf(project, declaration).timeoutSeconds,
    isCounted: isCounted(project, declaration),
  };
}

const PRELOAD = /^(-r|--require|--import|--(experimental-)?loader|--env-file)\b/;

/** Whether a process of this program runs and reads nothing but its bundle. `usualArgs` are the candidate's flags. */
export function isSelfContained(program: Program, usualArgs: string[]): boolean {
  return program.hermetic && !hasPreload(program.nodeArgs ?? usualArgs);
}

export function hasPreload(flags: string[]): boolean {
  return flags.some((flag) => PRELOAD.test(flag));
}

/** For a variant that must not be set up while another is. */
export function asExclusive(variant: Variant): Variant {
  return { ...variant, declaration: { ...variant.declaration, exclusive: true } };
}

/** Calls a body once with its `check`, or reads a metric, and times nothing. */
export async function runOnce(pool: Pick<ProcessPool, 'callOnce' | 'readMetric'>, variant: Variant): Promise<void> {
  await (variant.declaration.kind === 'time' ? pool.callOnce(variant) : pool.readMetric(variant));
}
