/** What the runner and a child say to each other: one line of JSON each way, on this file descriptor. */
export const CHANNEL_FD = 3;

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
  unit?: string;
  noise?: number;
  better?: 'lower' | 'higher';
}

/** Timed calls in a row. */
export interface Slice {
  calls: number;
  /** Wall time of the calls alone, less the cost of reading the clock. */
  wallNs: number;
  /** `wallNs` less the time for which the system ran something else. */
  ownNs: number;
  /** Wall time of the whole slice, with `fresh`. */
  spanNs: number;
  /** Likewise of the whole slice. */
  pageFaults: number;
  /** The body slept, or ran on several threads. */
  concurrent: boolean;
}

export interface FirstCall {
  spanNs: number;
  hasFresh: boolean;
  isAsync: boolean;
  bytes?: number;
  elements?: number;
}

/** What untimed calls did to the heap. */
export interface Allocation {
  /** On the heap and in ArrayBuffers. */
  bytesPerCall: number;
  /** Of those, what a full collection did not free. Absent where there was no sign of any. */
  keptBytesPerCall?: number;
  gcPercent: number;
  /** Much of what is allocated lives long enough to reach the old generation. */
  ages?: boolean;
  /** How long the calls took. */
  spanNs: number;
}

export type ProfileKind = 'time' | 'heap';

export interface Load {
  bundle: string;
  root: string;
  /** The key of the benchmark to serve. Without one, the bundle is only being listed. */
  wanted?: string;
  /** For untimed processes: record the files that are read or where values are thrown, or attach a profiler. */
  watch?: 'reads' | 'throws' | ProfileKind;
}

export interface Commands {
  /** Touches this much of the heap, so that the body does not pay for its first use. */
  prepare: { given: { bytes: number }; reply: null };
  /** Replies with the declarations: all of them, or only the wanted one if it is there. */
  load: { given: Load; reply: Declaration[] };
  setup: { given: null; reply: null };
  /** Calls the body once and runs `check`. */
  first: { given: { check: boolean }; reply: FirstCall };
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
  read: { given: null; reply: number };
  /** The files read since a `load` that watches them. */
  filesRead: { given: null; reply: string[] };
  teardown: { given: null; reply: null };
}

export type CommandName = keyof Commands;
export type Request = { [Name in CommandName]: { command: Name; given: Commands[Name]['given'] } }[CommandName];
export type Reply = { value: unknown } | { thrown: Thrown };

export interface Thrown {
  message: string;
  stack?: string;
}
