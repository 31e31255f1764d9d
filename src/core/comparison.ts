import type { Pairing } from './measurement.js';
import type { AllocationResult, Observation, Warning } from './result.js';
import type { OneOf } from './util.js';

/** What a comparison can find. */
export type Finding = 'regressed' | 'improved' | 'noise' | 'inconclusive';
export type Verdict = Finding | 'added' | 'removed';

/** The old value. */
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

/** Two numbers. There are no percentages of an old value of 0. */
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
  warnings: Warning[];
}
