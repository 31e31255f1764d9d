import { hashText, SHORT_HASH_DIGITS } from './hash.js';
import type { RanOn } from './runtime.js';

/** What the metrics file holds for one id. */
export interface Entry extends RanOn {
  value: number;
  /** Never negative: the flat form's sign is read into `better`. */
  noise: number;
  unit?: string;
  better?: 'lower' | 'higher';
  /** Per call. */
  allocatedBytes?: number;
  machine?: string;
  /** The version of the method that measured a time. 1 where it is absent. */
  method?: number;
  /** The value is that of first calls. */
  cold?: true;
  /** The environment that it was measured in, if it had one. */
  environment?: string;
  /** Never stored. The candidate runs in another environment, and could tell. */
  hasOtherEnvironment?: boolean;
  /** Never stored. It was measured with enums inlined that the candidate reads from objects. */
  hadEnumsInlined?: boolean;
  /** The parts of vitest's config that it ran with, or "none". Absent where no config was looked for. */
  vitest?: string;
  /** The hash of the snapshot of the code that produced the value. */
  snapshot?: string;
  /** Ties `value` to `snapshot`, so that a value edited by hand is noticed. */
  seal?: string;
  /** The hash of the bench file. */
  source?: string;
  /** Without a snapshot, a mark of the body, by which it is known under another name. */
  body?: string;
  /** A hash of the sources of the ignored build output that it uses, where no `build` is set. */
  builtFrom?: string;
  /** Why it was saved, from `--reason`. */
  reason?: string;
  /** What the snapshot does not hold: a hash for each file read, a version for each external package. */
  inputs?: Record<string, string>;
}

/** A name for each thing outside the bundle that a benchmark depends on, with a mark of its present state. */
export type Inputs = Record<string, string>;

/** A path on disk, and how the user would write it. */
export interface Place {
  path: string;
  shownAs: string;
  /** In a metrics file, the entries that are meant. By default those of `metrics`. */
  section?: Section;
}

/** Times and counts are two baselines in one file. Each has the project's metrics too. */
export type Section = 'metrics' | 'instructions';

/** How a run's benchmarks line up with a file's entries. */
export interface Alignment {
  entries: ReadonlyMap<string, Entry>;
  /** The saved key, by id. */
  keys: Map<string, string>;
  gone: string[];
  /** The keys of entries whose benchmarks have become references. In a complete run they are among `gone`. */
  ofReferences?: string[];
  /** By id, the benchmarks that have an entry under another one. */
  renames?: Map<string, Rename>;
}

export interface Rename {
  /** The saved id, and its part after the file. */
  from: string;
  key: string;
  /** It is surely the same benchmark, so the saved workload and the saved number hold for it. */
  sameWorkload: boolean;
}

export interface Changes {
  /** Bare names that become ids, if the file is written at all. */
  renames: Map<string, string>;
  sets: Map<string, Entry>;
  removals: string[];
  /** A ratchet's verdicts hold for these entries. One that another run has replaced since is left alone. */
  judged?: ReadonlyMap<string, Entry>;
}

export interface Recording {
  mode: 'save' | 'ratchet';
  place: Place;
  alignment: Alignment;
  /** For each entry that is saved. */
  reason?: string;
}

/** Raised by a release whose way of measuring gives other values for the same code. */
export const METHOD = 3;
/** The first method that saw a reset which `fresh` hides. */
export const METHOD_OF_HIDDEN_RESETS = 2;
/** The first method that kept constants, timed what a call leaves in a queue, and loaded cold modules one by one. */
export const METHOD_AS_NODE = 3;

/** Earlier methods could read any code as slower than Node runs it. An entry without a machine was written by hand. */
export function mayReadTooHigh({ method = 1, machine }: Entry): boolean {
  return machine !== undefined && method < METHOD_AS_NODE;
}

/** `sinceMethod` is the oldest method that gives this benchmark the value that `METHOD` does. */
export function hasOtherMethod(entry: Entry, sinceMethod = 1): boolean {
  const { method = 1, hasOtherEnvironment = false, hadEnumsInlined = false } = entry;
  return method < sinceMethod || method > METHOD || hasOtherEnvironment || hadEnumsInlined;
}

export function savedEntry({ entries, keys, renames }: Alignment, id: string): Entry | undefined {
  return entries.get(keys.get(id) ?? renames?.get(id)?.from ?? id);
}

export function checksumOf(value: number, snapshot: string): string {
  return hashText(`${value} ${snapshot}`, SHORT_HASH_DIGITS);
}
