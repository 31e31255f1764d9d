import type { Entry } from './entry.js';
import type { Distribution, Pairing } from './measurement.js';
import type { Outcome } from './outcome.js';
import type { OneOf } from './util.js';

/** What a comparison can find. */
export type Finding = 'regressed' | 'improved' | 'noise' | 'inconclusive';
export type Verdict = Finding | 'added' | 'removed';

/** The baseline's value. */
export interface Reference {
  value: number;
  noise: number;
}

/** Both sides were measured, in pairs of processes. */
export interface Paired {
  evidence: 'paired';
  verdict: Finding;
  /** Positive where the value rose, whichever direction is better. */
  changePercent: number;
  intervalPercent: [low: number, high: number];
  tolerancePercent: number;
  baseline: Reference;
  pairs: number;
  pairing: Pairing;
}

/** The instructions of both sides were counted. */
export interface Counted {
  evidence: 'counted';
  verdict: Finding;
  changePercent: number;
  tolerancePercent: number;
  baseline: Reference;
}

/** The code has not changed. */
export interface Identical {
  evidence: 'identical';
  /** Only the allocation gate can fail it. */
  verdict: 'noise' | 'regressed';
  changePercent: 0;
  baseline?: Reference;
}

/** Two numbers. There are no percentages of a baseline of 0. */
export interface ByNumbers {
  evidence: 'numbers';
  verdict: Finding;
  changePercent?: number;
  tolerancePercent?: number;
  baseline: Reference;
}

/** There was nothing to compare with. Without a baseline there is no verdict either. */
export interface Uncompared {
  evidence?: undefined;
  verdict?: 'added' | 'inconclusive';
}

export type Comparison = OneOf<Paired | Counted | Identical | ByNumbers | Uncompared>;

/** A measurement, and what it shows. */
export interface Evidence {
  candidate: Observation;
  /** Where it was measured too. */
  baseline?: Observation;
  comparison: Comparison;
  /** Why this evidence was used, and what else bears on the verdict. */
  notes: string[];
  details?: string[];
  /** Why it does not cover all the code that ran. */
  doubt?: string;
}

/** The final word on one benchmark. */
export interface Judgement {
  comparison: Comparison;
  /** The measurement that is shown and saved. Absent where the benchmark was left out as unchanged. */
  candidate?: Observation;
  baseline?: Observation;
  allocation?: AllocationResult;
  /** Why the benchmark does not count as compared. */
  notCompared?: string;
  driftPercent?: number;
  notes: string[];
  details?: string[];
  warnings: Warning[];
}

export type Kind = 'time' | 'metric';

export const COUNT_UNIT = 'instructions';

export interface Warning {
  code: string;
  message: string;
}

/** Slices, as two lists of equal length. */
export interface SliceList {
  calls: number[];
  elapsedNs: number[];
}

/** Which benchmark it is. Another tool's result, or a file that did not load, has only some of this. */
export interface Identity {
  id: string;
  kind?: Kind;
  file?: string;
  line?: number;
  groups?: string[];
  name?: string;
  arg?: string;
  /** It is only measured and shown, and so has no verdict and no entry. */
  reference?: true;
}

/** What measuring one version of a benchmark gave. */
export interface Observation {
  kind: Kind;
  value: number;
  noise: number;
  unit: string;
  better?: 'lower' | 'higher';
  throughput?: { bytesPerSecond?: number; elementsPerSecond?: number };
  allocation?: { bytesPerCall: number; gcPercent: number };
  stats?: Distribution;
  slices?: SliceList;
  /** The value is that of first calls. */
  cold?: true;
  /** The first two calls of one process. Absent where calls are not timed whole. */
  firstCallsNs?: [first: number, second: number];
  /** Set where methods before this one gave this benchmark another value. */
  sinceMethod?: number;
  outcome?: Outcome;
  warnings: Warning[];
}

export type AllocationResult = Observation['allocation'] & {
  /** What the allocation gate compared with. Without that gate, what the old code of a pair allocated. */
  baselineBytes?: number;
  /** Of the old code of a pair. */
  baselineGcPercent?: number;
  /** Only under the allocation gate. */
  verdict?: Verdict;
};

/** Where a benchmark stands in its group. */
export interface Rank {
  /** The time over that of the fastest member. */
  relative?: number;
  /** The id of that member. */
  relativeTo?: string;
  /** Its 95% interval. The fastest has none. */
  relativeInterval?: [low: number, high: number];
  /** The pairs that it rests on. Absent where the two were measured apart, and only their values are compared. */
  relativePairs?: number;
  /** The ids of the members next to it in speed from which it cannot be told apart. */
  tiedWith?: string[];
}

/** What became of a demand to be `by` times as fast as the benchmark `id`. */
export type SpeedAssertion = { id: string; by: number } & OneOf<
  | {
      verdict: 'met' | 'missed' | 'inconclusive';
      /** How many times as fast it is, with a 95% interval. */
      factor: number;
      interval: [low: number, high: number];
      pairs: number;
    }
  | { verdict: 'unchecked'; reason: string }
>;

/** The fixed limits of a metric. A value that is at a limit meets it. */
export interface Budget {
  max?: number;
  min?: number;
  verdict: 'met' | 'missed';
}

/** A slowdown that the change under review has written into the baseline. It is measured against the base's code. */
export interface Accepted {
  evidence: 'paired' | 'counted' | 'numbers';
  /** Absent where the base's value was 0. */
  changePercent?: number;
  intervalPercent?: [low: number, high: number];
  /** The value of the base's code, and that of the candidate beside it. */
  baseline: Reference;
  value: number;
  /** Where the allocation gate would have failed it: the bytes per call. */
  allocatedBytes?: [baseline: number, candidate: number];
  /** What `--reason` was given. */
  reason?: string;
}

/** A function that a profile shows to take longer than in the baseline. Times are per call of the benchmark. */
export interface SlowerFunction {
  name: string;
  file?: string;
  line?: number;
  baselineNs: number;
  ns: number;
}

interface Measured extends Partial<Omit<Observation, 'slices' | 'sinceMethod' | 'outcome'>>, Rank {
  status: 'ok';
  value: number;
  allocation?: AllocationResult;
  /** Under `--instructions`. The result is then a metric, whose value is `perCall`. */
  instructions?: { perCall: number; baselinePerCall?: number; changePercent?: number };
  /** Some of the slices, of the candidate and of the baseline that it was paired with. */
  samples?: { now: SliceList; old?: SliceList };
  /** How far the baseline's own code, measured in this run, is from its saved time. */
  driftPercent?: number;
  notes?: string[];
  /** Notes that the user cannot act on. The table shows them under `--verbose`. */
  details?: string[];
  /** What saving this result would write. */
  entry?: Entry;
  /** What a ratchet writes although the benchmark is no faster: its entry under a new id, or in a newer format. */
  carried?: Entry;
  /** Where only what a change can affect is measured: a sentence on the change that selected it. */
  selectedBecause?: string;
  /** Under `--changed-since`. The verdict is still that of the usual baseline. */
  accepted?: Accepted;
  /** Where a slowdown was profiled: the functions that grew most, the largest growth first. */
  slowerFunctions?: SlowerFunction[];
  /** The saved id that it was matched with. */
  renamedFrom?: string;
  /** Why its verdict does not cover all the code that ran. */
  notCompared?: string;
  /** Set where its snapshot is of an older format. */
  snapshotFormat?: 1;
  fasterThan?: SpeedAssertion[];
  budget?: Budget;
  /** The command that accepts a regression, a changed result or a gain that is in doubt, and the one that explains a regression. */
  accept?: string;
  profile?: string;
}

type State =
  | (Measured & (Paired | Counted | Identical | ByNumbers | Uncompared))
  // Called once, by `--test`.
  | { status: 'ok'; warnings?: Warning[] }
  | { status: 'failed'; error: string }
  // `notCompared` is set where a stop has left it unfinished, and it has a baseline.
  | { status: 'skipped'; reason: string; notCompared?: string }
  | {
      status: 'skipped';
      reason: 'unchanged';
      evidence: 'identical';
      warnings: Warning[];
      notes: string[];
      fasterThan?: SpeedAssertion[];
    }
  | { status: 'skipped'; verdict: 'removed'; baseline: Reference; unit?: string };

/** One element of `benchmarks` in `--format json`. Every format is drawn from these. */
export type Result = OneOf<State & Identity & { /** The wall time spent on it. */ durationMs?: number }>;

export function hasWarning({ warnings }: Observation, code: string): boolean {
  return warnings.some((warning) => warning.code === code);
}
