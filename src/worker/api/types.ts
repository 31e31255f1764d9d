type Awaitable<T> = T | PromiseLike<T>;

/** A value flows `args` -> `setup` -> `fresh` -> body -> `check`. A step that is left out passes its input on. */
export interface BenchOptions<Arg = undefined, State = Arg, Input = State, Result = unknown> {
  /** One benchmark per value. The value is appended to the id. */
  args?: readonly Arg[];
  /** Runs once per process, untimed. */
  setup?: (arg: Arg) => Awaitable<State>;
  /** Runs once per call, untimed. For bodies that use up their input. */
  fresh?: (state: State) => Awaitable<Input>;
  /** Runs once per process after the last call, and ends before the next `setup` starts. */
  teardown?: (state: State) => unknown;
  /**
   * Is given the first result, the second and a late one, untimed. A throw on the first fails the benchmark. A later
   * throw fails it only where the old code passes, and is otherwise a warning.
   */
  check?: (result: NoInfer<Awaited<Result>>, state: State) => unknown;
  /** Bytes handled per call, for a throughput in MB/s. */
  bytes?: number | ((input: Input) => Awaitable<number>);
  /** Elements handled per call, for a throughput in elements/s. */
  elements?: number | ((input: Input) => Awaitable<number>);
  /** A fixed number of calls per slice, in place of calibration. */
  iterations?: number;
  /** A change of this many percent or less is noise. */
  noisePercent?: number;
  /** Turns the allocation gate on: a rise of more than this many percent in bytes per call is a regression. */
  allocationPercent?: number;
  /** The seconds that any one step (`setup`, a call, a slice, `teardown`) may take. */
  timeout?: number;
  /** The benchmark holds a port or a lock, so two copies must never be set up at once. */
  exclusive?: boolean;
  /** The benchmark uses several threads or processes, so it must never be pinned to one CPU. */
  parallel?: boolean;
  /** Times only the first call of each of many fresh processes. */
  cold?: boolean;
  /** In a browser, the style and layout work that a call causes is a part of its time. */
  render?: boolean;
  /** The name of a member of its group that it must beat, or that name with the factor by which it must. */
  fasterThan?: string | { name: string; by?: number };
  /** It is measured and shown beside the rest of its group, but never gated or saved. For a competitor. */
  reference?: boolean;
}

export interface MetricOptions {
  /** Shown after the value, such as `B`. */
  unit?: string;
  /** A change of this size or less, in the metric's unit, is noise. Default 0. */
  noise?: number;
  /** Default `lower`. */
  better?: 'lower' | 'higher';
  /** A change of this many percent or less is noise, whatever `noise` says. */
  noisePercent?: number;
  /** The seconds that reading the value may take. */
  timeout?: number;
  /** A fixed budget: a higher value fails the run, with or without a baseline. */
  max?: number;
  /** A fixed budget: a lower value fails the run, with or without a baseline. */
  min?: number;
  /** It is read and shown, but never gated or saved. For a competitor. */
  reference?: boolean;
}

export interface BundleSizeOptions
  extends Pick<MetricOptions, 'max' | 'noise' | 'noisePercent' | 'timeout' | 'reference'> {
  /** A path from the folder of the bench file, or the name of an installed package. */
  entry: string;
  /** Only these exports of the entry are kept, with what they need. By default all are. */
  imports?: readonly string[];
  /** Imports that are left out of the size, such as peer dependencies. `*` is a wildcard. */
  external?: readonly string[];
  /** Default `brotli`. */
  compression?: 'brotli' | 'gzip' | 'none';
}

export interface GroupOptions {
  /** Makes a reference of each member that does not say otherwise. */
  reference?: boolean;
}

type WithModes<Register> = Register & {
  /** Left out of a run, unless it has `--ignored`. */
  skip: Register;
  /** Leaves out the rest of the file. An error under `CI`. */
  only: Register;
  /** A note of something still to write. */
  todo: (name: string) => void;
};

/**
 * TypeScript types arguments from left to right. It has not seen the result of a body whose parameter it has yet to
 * infer, so `check` then takes anything. Annotate that parameter, or name the body, to have `check` typed too.
 */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would make every such `check` a type error
type Unseen = any;

type Step<From, To> = (value: From) => Awaitable<To>;

// One signature for each set of steps, so that a step which is left out ties the types on either side of it together.
export interface RegisterBench {
  (name: string, body: () => unknown): void;
  <Arg = undefined, State = unknown, Input = unknown, Result = Unseen>(
    name: string,
    options: BenchOptions<Arg, State, Input, Result> & { setup: Step<Arg, State>; fresh: Step<State, Input> },
    body: (input: Input) => Result,
  ): void;
  <Arg = undefined, State = unknown, Result = Unseen>(
    name: string,
    options: BenchOptions<Arg, State, State, Result> & { setup: Step<Arg, State>; fresh?: undefined },
    body: (input: State) => Result,
  ): void;
  <Arg = undefined, Input = unknown, Result = Unseen>(
    name: string,
    options: BenchOptions<Arg, Arg, Input, Result> & { setup?: undefined; fresh: Step<Arg, Input> },
    body: (input: Input) => Result,
  ): void;
  <Arg = undefined, Result = Unseen>(
    name: string,
    options: BenchOptions<Arg, Arg, Arg, Result> & { setup?: undefined; fresh?: undefined },
    body: (input: NoInfer<Arg>) => Result,
  ): void;
}

export type Bench = WithModes<RegisterBench>;

export interface RegisterGroup {
  (name: string, define: () => unknown): void;
  (name: string, options: GroupOptions, define: () => unknown): void;
}

export type Group = WithModes<RegisterGroup>;
