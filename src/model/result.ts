import type { Entry } from './entry.js';
import type { Distribution, Pairing } from './measurement.js';

export type Verdict = 'regressed' | 'improved' | 'noise' | 'inconclusive' | 'added' | 'removed';
/** What a verdict rests on: a paired measurement, code that did not change, or two numbers. */
export type Evidence = 'paired' | 'identical' | 'numbers';

export interface Warning {
  code: string;
  message: string;
}

/** Slices, as two lists of equal length. */
export interface Samples {
  calls: number[];
  elapsedNs: number[];
}

/** How a benchmark compares with its baseline. */
export interface Comparison {
  verdict?: Verdict;
  evidence?: Evidence;
  /** Positive where the value rose, whichever direction is better. */
  changePercent?: number;
  intervalPercent?: [low: number, high: number];
  tolerancePercent?: number;
  baseline?: { value: number; noise: number };
  pairs?: number;
  pairing?: Pairing;
  /** How far the baseline's own code, measured today, is from its saved time. */
  driftPercent?: number;
  /** Why this evidence was used, and what else bears on the verdict. */
  notes?: string[];
}

/** One element of `benchmarks` in `--format json`. Every format is drawn from these. */
export interface Result extends Comparison {
  id: string;
  status: 'ok' | 'failed' | 'skipped';
  kind?: 'time' | 'metric';
  file?: string;
  line?: number;
  groups?: string[];
  name?: string;
  arg?: string;
  value?: number;
  noise?: number;
  unit?: string;
  better?: 'lower' | 'higher';
  throughput?: { bytesPerSecond?: number; elementsPerSecond?: number };
  /** The time over that of the fastest member of its group. */
  relative?: number;
  /** `baselineBytes` and `verdict` are there where the allocation gate is on. */
  allocation?: { bytesPerCall: number; gcPercent: number; baselineBytes?: number; verdict?: Verdict };
  stats?: Distribution;
  /** The wall time spent on this benchmark. */
  durationMs?: number;
  warnings?: Warning[];
  error?: string;
  /** Why it was skipped. */
  reason?: string;
  /** The command that accepts a regression. */
  accept?: string;
  /** The command that shows where the time of a regression went. */
  profile?: string;
  /** Some of the slices, of today's code and of the code it was paired with. */
  samples?: { now: Samples; old?: Samples };
  /** What saving this result would write. */
  entry?: Entry;
}
