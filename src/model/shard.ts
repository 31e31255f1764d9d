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
