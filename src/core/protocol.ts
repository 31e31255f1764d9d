import type { Declaration, Environment, Thrown, VaryingName } from './benchmark.js';
import type { Globals } from './bundling.js';
import type { Allocation, FirstCall, Habits, ProfileKind, Slice } from './measurement.js';
import type { Outcome } from './outcome.js';

export interface Load {
  bundle: string;
  /** What to run in place of `bundle`. */
  copy?: string;
  root: string;
  environment?: Environment;
  /** The key of the benchmark to serve. Without one, the bundle is only being listed. */
  wanted?: string;
  varyingName?: VaryingName;
  /** For a listing that is to show which names hold the date. */
  shiftsClock?: boolean;
  /** For untimed processes: record where values are thrown, note which functions run, mark the calls for valgrind, or attach a profiler. */
  watch?: 'throws' | 'coverage' | 'count' | ProfileKind;
  globals?: Globals;
}

/** Calls between marks. Each mark ends a stretch, and the stretches are numbered from 0. */
export interface Tallied {
  /** For a body that marks its timed part, the operations that it reported. */
  calls: number;
  marks: number;
  /** The stretches that hold the body. The one before each is empty, and so holds what a mark costs. */
  bodies: number[];
  /** How many functions the engine optimised meanwhile. */
  compiled?: number;
}

/** What has run of a bundle. */
export interface Coverage {
  /** The offset at which each function ends that has run since the last time. */
  ends: number[];
  /** The text of each function that has been read as text so far. */
  texts: string[];
}

export interface FirstOptions {
  /** Whether `check` is run. */
  check: boolean;
  /** The call is only made ready, to be the next slice. */
  hold?: boolean;
  /** A second call may follow at once, for the sake of its result. */
  again?: boolean;
  /** The first two results are described, with their paths from this folder. */
  describeFrom?: string;
}

/** What the runner can ask of a worker. Both `given` and `reply` travel as JSON. */
export interface Commands {
  /** Loads the libraries that the runner supplies to this bundle, and its DOM. `load` does so where this has not. */
  supply: { given: Pick<Load, 'bundle' | 'globals'>; reply: null };
  /** Touches this much of the heap, so that the body does not pay for its first use. */
  prepare: { given: { bytes: number }; reply: null };
  /** Replies with the declarations: all of them, or only the wanted one if it is there. */
  load: { given: Load; reply: Declaration[] };
  setup: { given: null; reply: null };
  /** Calls the body for the first time. */
  first: { given: FirstOptions; reply: FirstCall & { hidesWaits: boolean } };
  habits: { given: null; reply: Habits };
  /** Shows the latest result to `check`, after calling the body until it has had `leastCalls` calls. */
  outcome: { given: { leastCalls: number }; reply: Outcome };
  slice: { given: { calls: number }; reply: Slice };
  /** Has V8 optimise the loop now, and not in the middle of the timed slices. */
  prime: { given: null; reply: null };
  /** The time per call of an empty body in the same kind of loop. */
  floor: { given: null; reply: number };
  /** `calls` is about a millisecond's worth, or one. */
  allocation: { given: { calls: number }; reply: Allocation };
  /** After a `load` that attached a profiler. */
  startProfile: { given: null; reply: null };
  stopProfile: { given: null; reply: unknown };
  /** After a `load` that was told to note which functions run. */
  coverage: { given: null; reply: Coverage };
  /** After a `load` that was told to count. */
  tally: { given: { calls: number }; reply: Tallied };
  /** The share of a call's time in which the body waits for something other than a CPU. */
  waiting: { given: null; reply: number };
  read: { given: null; reply: number };
  teardown: { given: null; reply: null };
}

export type CommandName = keyof Commands;
export type Request = { [Name in CommandName]: { command: Name; given: Commands[Name]['given'] } }[CommandName];
export type Reply = { value: unknown } | { thrown: Thrown };
