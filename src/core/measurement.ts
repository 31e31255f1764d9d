/** Timed calls in a row. */
export interface Slice {
  /** For a body that marks its timed part, the operations that it reported. */
  calls: number;
  /** Wall time of the calls alone, less the cost of reading the clock. */
  wallNs: number;
  /** `wallNs` less the time for which the system ran something else. */
  ownNs: number;
  /** Wall time of the whole slice, with `fresh` and any part of a call that is not marked. */
  spanNs: number;
  /** Likewise of the whole slice. */
  pageFaults: number;
  /** The process slept, or ran on several threads. That is the body's doing, unless V8 was optimising. */
  concurrent: boolean;
  marked?: Marked;
  /** For such a body, the part of `spanNs` for which the system ran something else. */
  lostNs?: number;
  /** The part of `spanNs` in which V8 optimised code that it had not often optimised before. */
  compilingNs?: number;
  /** What a piece of fixed work took just before the slice and just after it. */
  calibrationsNs?: [before: number, after: number];
}

/** The body marks its timed part. A `sized` one is told how many operations to make, so one call is a whole slice. */
export type Marked = 'fixed' | 'sized';

export interface FirstCall {
  spanNs: number;
  hasFresh: boolean;
  isAsync: boolean;
  marked?: Marked;
  /** Set where methods before this one timed something else of this body. */
  sinceMethod?: number;
  bytes?: number;
  elements?: number;
}

/** What the calls of one process have shown of a body. */
export interface Habits {
  firstCallNs: number;
  /** Of the first slice, which is most often one call. */
  secondCallNs?: number;
  /** `fresh` returns a new value each time, yet resets something that the calls share. */
  hidesReset: boolean;
  usedList?: UsedList;
  /** The calls leave work in the microtask or the `nextTick` queue. That is a part of their time. */
  defersWork?: boolean;
  /** What they leave for the event loop, which is not. Node's name for it, such as `Timeout`. */
  leftover?: string;
}

/** A list that the calls share, and without whose first contents they do other work. */
export interface UsedList {
  length: number;
  how: 'reordered' | 'emptied';
}

export interface Allocation {
  /** The runtime does not tell, so only `spanNs` was read. */
  isUnknown?: true;
  /** On the heap and in ArrayBuffers. */
  bytesPerCall: number;
  /** What calls add to the heap that a full collection does not free. It is a leak where that is much of what they allocate. */
  growth?: { keptBytesPerCall: number; isLeak: boolean };
  gcPercent: number;
  /** Much of what is allocated lives long enough to reach the old generation. */
  ages?: boolean;
  spanNs: number;
  /** As for a slice. */
  compilingNs?: number;
}

export type ProfileKind = 'time' | 'heap';

/** Time against call count. The intercept is what a slice costs however few calls it makes. */
export interface Fit {
  slopeNs: number;
  interceptNs: number;
  rSquared: number;
}

/** The spread of the time per call over all slices. */
export interface Distribution {
  processes: number;
  slices: number;
  calls: number;
  medianNs: number;
  minNs: number;
  maxNs: number;
  madNs: number;
  /** The mean with every outlier moved to its fence: the time per call without the stalls. */
  winsorizedMeanNs: number;
  outliers: { mild: number; severe: number };
  /** Absent where every slice made the same number of calls. */
  fit?: Fit;
}

/** `pinned`: in turns on one CPU. `unpinned`: in turns. `apart`: one process after the other. */
export type Pairing = 'pinned' | 'unpinned' | 'apart';

/** The instructions of a call, in one process. */
export interface Count {
  perCall: number;
  /** How far the count of one window of calls was from it, at most. */
  spreadPerCall: number;
  /** The optimiser had finished, or had no more to do than the body gives it anew in every call. */
  settled: boolean;
  /** The warm-up was to make at least about this many calls. Absent for a cold benchmark. */
  leastCalls?: number;
}
