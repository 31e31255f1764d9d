import type { ByNumbers, Counted, Identical, Paired, Reference, Uncompared, Verdict } from './comparison.js';
import type { Entry } from './entry.js';
import type { Distribution } from './measurement.js';
import type { OneOf } from './util.js';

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
  /** Set where methods before this one gave this benchmark another value. */
  sinceMethod?: number;
  /** Set where methods before this one may have given it too high a value. */
  lowerSinceMethod?: number;
  warnings: Warning[];
}

/** `baselineBytes` and `verdict` are there where the allocation gate is on. */
export type AllocationResult = Observation['allocation'] & { baselineBytes?: number; verdict?: Verdict };

/** Where a benchmark stands in its group. */
export interface Rank {
  /** The time over that of the fastest member. */
  relative?: number;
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

interface Measured extends Partial<Omit<Observation, 'slices' | 'sinceMethod' | 'lowerSinceMethod'>>, Rank {
  status: 'ok';
  value: number;
  allocation?: AllocationResult;
  /** Under `--instructions`. The result is then a metric, whose value is `perCall`. */
  instructions?: { perCall: number; baselinePerCall?: number; changePercent?: number };
  /** Some of the slices, of today's code and of the code it was paired with. */
  samples?: { now: SliceList; old?: SliceList };
  /** How far the baseline's own code, measured today, is from its saved time. */
  driftPercent?: number;
  notes?: string[];
  /** What saving this result would write. */
  entry?: Entry;
  /** What a ratchet writes although the benchmark is no faster: its entry under a new id, or in a newer format. */
  carried?: Entry;
  /** The saved id that it was matched with. */
  renamedFrom?: string;
  /** Why its verdict does not cover all the code that ran. */
  notCompared?: string;
  /** Set where its snapshot is of an older format. */
  snapshotFormat?: 1;
  fasterThan?: SpeedAssertion[];
  /** For a regression, the commands that accept it and that show where the time went. */
  accept?: string;
  profile?: string;
}

type State =
  | (Measured & (Paired | Counted | Identical | ByNumbers | Uncompared))
  // Called once, by `--test`.
  | { status: 'ok'; warnings?: Warning[] }
  | { status: 'failed'; error: string }
  | { status: 'skipped'; reason: string }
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
