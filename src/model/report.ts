import type { Result } from './result.js';
import type { ShardRecord } from './shard.js';

export type Outcome = 'passed' | 'regressed' | 'failed' | 'inconclusive';

export interface Report {
  version: 1;
  outcome: Outcome;
  benchmarks: Result[];
  machine?: string;
  node?: string;
  durationMs?: number;
  filteredOut?: number;
  /** The metrics file or the revision. */
  comparedWith?: string;
  /** How many of the benchmarks that ran got a verdict from evidence. */
  compared?: { count: number; of: number };
  /** The metrics files that the run was asked to write. */
  writes?: { file: string; mode: 'save' | 'ratchet'; changed: boolean }[];
  shard?: ShardRecord;
  /** Faults of the run as a whole. */
  errors: string[];
  notes: string[];
}
