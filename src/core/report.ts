import type { Result } from './result.js';
import type { RanOn } from './runtime.js';

export type Outcome = 'passed' | 'regressed' | 'failed' | 'inconclusive';

/** What `--bisect` found. */
export interface Bisection {
  /** The commit that made it slower. Null where it is no slower, or where no single commit shows a change. */
  commit: string | null;
  subject?: string;
  /** Against the commit's parent. Without a commit, from the good one to HEAD. */
  changePercent?: number;
  /** How many comparisons were made. */
  steps: number;
  /** Commits just before `commit` that could not be run, and may be the cause instead. */
  suspects?: string[];
  /** The slowdown is spread over several commits. */
  spread?: true;
}

export interface Report extends RanOn {
  version: 1;
  outcome: Outcome;
  benchmarks: Result[];
  machine?: string;
  durationMs?: number;
  filteredOut?: number;
  /** The metrics file or the revision. */
  comparedWith?: string;
  /** How many of the benchmarks that ran got a verdict from evidence. */
  compared?: { count: number; of: number };
  /** The metrics files that the run was asked to write. */
  writes?: { file: string; mode: 'save' | 'ratchet'; changed: boolean }[];
  shard?: ShardRecord;
  bisect?: Bisection;
  /** Faults of the run as a whole. */
  errors: string[];
  notes: string[];
}

/** Shard `index` of `count`, from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** What a shard's report holds for `bench merge`. */
export interface ShardRecord extends Shard {
  /** A hash of every bundle. Shards of one run agree on it. */
  code: string;
  /** A hash of what was compared with. */
  baseline: string;
  /** Where that was a metrics file, its path from the root. */
  baselineFile?: string;
  /** Every id of the whole run, in order. */
  ids: string[];
  files: string[];
  /** It counted instructions. */
  instructions?: boolean;
  /** The run had no filters. */
  complete: boolean;
  /** By hash, each snapshot that this shard's entries name, and the files of each. */
  snapshots: Record<string, string>;
  /** The hash of each script that its benchmarks load at run time, which no bundle holds. */
  scripts?: Record<string, string>;
}

/** The values of one benchmark on one kind of machine, oldest first. */
export interface Trend {
  id: string;
  machine: string;
  unit: string;
  points: { time: string; commit?: string; value: number; noise: number }[];
}
