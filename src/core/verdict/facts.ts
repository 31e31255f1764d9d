import type { Entry } from '../entry.js';
import type { Pairing } from '../measurement.js';
import type { Kind, Observation } from '../result.js';
import type { RanOn } from '../runtime.js';
import type { Decision } from '../stats/sequential.js';

/** All that bears on one benchmark's verdict. The measurements are added as `nextMeasurement` asks for them. */
export interface Facts extends Measurements {
  kind: Kind;
  baseline: BaselineFacts;
  saved?: Entry;
  /** What both sides share, and has changed since `saved`. */
  changedInputs?: string[];
  /** Why it does not count as compared, whatever is measured. */
  doubt?: string;
  /** The machine and the runtime of this run. Absent where stored results are compared. */
  here?: RanOn & { machine: string };
  /** The tolerance that the settings give for what is measured: a time, a count or a metric. */
  tolerancePercent?: number;
  /** The allocation gate is off without it. */
  allocationPercent?: number;
  /** The hash of the bench file, to be compared with the entry's `source`. */
  sourceHash?: string;
  /** Another tool's config that the benchmark runs with, and that its entry was saved without. */
  newConfig?: string;
  /** What else the baseline has to say of the benchmark. */
  notes?: string[];
}

export type BaselineFacts = BaselineCode | NoBaselineCode;

/** The baseline has code that runs. */
export interface BaselineCode {
  code: 'same' | 'different';
  /** Set where it has another workload than the candidate's. `alone`: the code under that workload is the same. */
  otherWorkload?: 'alone' | 'with code';
  /** It has the candidate's workload, and can also be run with the workload that it was saved with. */
  hasSavedWorkload?: boolean;
  /** Says which of the candidate's code it runs too. Such a benchmark does not count as compared. */
  shared?: string;
  note?: string;
}

/** `no baseline`: the run compares nothing. `new`: the baseline lacks the benchmark. `unavailable`: its code cannot run. */
export interface NoBaselineCode {
  code: 'no baseline' | 'new' | 'unavailable';
  note?: string;
}

export interface Measurements {
  candidate?: Observation;
  /** A second measurement of the candidate, which a change by numbers has to show too. */
  candidateAgain?: Observation;
  /** A metric, as the baseline's code gives it. */
  baselineReading?: Observation;
  pairs?: Pairs;
  /** The candidate beside the baseline with its saved workload, or why that does not run. */
  savedWorkload?: Pairs | { failure: string };
}

export type Pairs = TimedPairs | CountedPairs;

interface Sides {
  baseline: Observation;
  candidate: Observation;
  tolerancePercent: number;
  /** Of a cold benchmark: the tolerance was widened, since the sides load their packages from paths of other lengths. */
  hasUnequalPaths?: boolean;
  /** Of a cold benchmark: the candidate too ran in a scratch folder. */
  isMoved?: boolean;
}

export interface TimedPairs extends Sides {
  test: Decision;
  count: number;
  pairing: Pairing;
}

export interface CountedPairs extends Sides {
  /** The instructions per call in each process. */
  counts: { baseline: number[]; candidate: number[] };
}

export function hasCode(baseline: BaselineFacts): baseline is BaselineCode {
  return baseline.code === 'same' || baseline.code === 'different';
}
