import type { Benchmark, Program } from '../core/benchmark.js';
import type { Entry } from '../core/entry.js';
import { BenchFailure } from '../core/errors.js';
import type { Judgement, Observation } from '../core/result.js';
import { getOrInsert } from '../core/util.js';
import type { BaselineCode, NoBaselineCode } from '../core/verdict/facts.js';

/** What the candidate is compared with: a metrics file, a revision, or the start of a watch. */
export interface Baseline {
  /** What the reader should know of the baseline as a whole. It can grow during a run. */
  readonly notes: string[];
  sideOf(benchmark: Benchmark): Promise<BaselineSide>;
  /** Saves time where the sides of many bench files are about to be asked for. It is given one benchmark of each. */
  buildAhead?(benchmarks: Benchmark[]): Promise<void>;
}

export interface BaselineSide {
  saved?: Entry;
  /** The code to try, best first. */
  versions: Version[];
  /** Why the version that would be best could not be built. */
  problem?: string;
  /** Where the first of `versions` has the candidate's workload: the same code with the workload that it was saved with. */
  savedWorkload?: Version;
  /** What both sides share, and has changed since `saved`. */
  changedInputs?: string[];
  /** Why the benchmark does not count as compared, whichever version runs. */
  doubt?: string;
  /** The verdict may rest only on the saved number. The versions still serve a profile. */
  numbersOnly?: boolean;
  /** What to report where no version ran, given how each failed. It throws where the set-up is the cause. */
  withoutCode(failures: BenchFailure[]): NoBaselineCode;
  /** The entry that a ratchet should write for a benchmark that was found no faster than `version`, if any. */
  carry?(judgement: MeasuredJudgement, version: Version | undefined): Promise<Entry | undefined>;
  renamedFrom?: string;
  snapshotFormat?: 1;
  notes?: string[];
}

export type MeasuredJudgement = Judgement & { candidate: Observation };

/** The benchmark in a program of the baseline. */
export interface Version extends Omit<BaselineCode, 'hasSavedWorkload'> {
  program: Program;
  /** What to pair it with, where that is not the candidate's own program. */
  candidate?: Program;
  /** What the program calls the benchmark, if that has been renamed. */
  key?: string;
  /** It runs a revision's own bench file, since the candidate's does not run there. */
  hasOwnWorkload?: boolean;
  /** Set where nothing differs but the text of the bundle. It gives a part of that text the working folder's paths. */
  asInPlace?(text: string): string;
  /** A sentence on what differs besides the bundle. */
  difference?: string;
}

export function sideWithoutCode(code: NoBaselineCode['code'], saved?: Entry): BaselineSide {
  return { saved, versions: [], withoutCode: () => ({ code }) };
}

/** A baseline that works out each side once, for a run that asks twice. */
export function remembering(baseline: Baseline): Baseline {
  const sides = new Map<Benchmark, Promise<BaselineSide>>();
  return {
    get notes() {
      return baseline.notes;
    },
    sideOf: (benchmark) => getOrInsert(sides, benchmark, () => baseline.sideOf(benchmark)),
    buildAhead: baseline.buildAhead?.bind(baseline),
  };
}

export const NO_BASELINE: Baseline = { notes: [], sideOf: async () => sideWithoutCode('no baseline') };

export function isFailureOf(program: Program, error: unknown): error is BenchFailure {
  return error instanceof BenchFailure && error.program === program;
}
