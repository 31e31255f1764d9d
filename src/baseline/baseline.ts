import type { Benchmark } from '../core/benchmark.js';
import type { Judgement, Uncompared } from '../core/comparison.js';
import type { Entry, Inputs } from '../core/entry.js';
import { BenchFailure } from '../core/errors.js';
import type { Program } from '../core/program.js';

/** Where the old side of a comparison comes from. */
export interface Baseline {
  /** What the reader should know of the baseline as a whole. It can grow during a run. */
  readonly notes: string[];
  /** `inputs` finds what today's code reads, at the cost of a process. */
  oldSideOf(benchmark: Benchmark, inputs: () => Promise<Inputs>): Promise<OldSide>;
}

/** All that a baseline has of one benchmark. */
export interface OldSide {
  saved?: Entry;
  /** The old code to try, best first. A text says why one version of it is not to be had. */
  codes: (OldCode | string)[];
  /** Where the first of `codes` has today's workload: the same code with the workload that it was saved with. */
  savedWorkload?: OldCode;
  /** What both sides share, and has changed since `saved`. */
  changedInputs?: string[];
  /** Set where only the saved number may be compared with, to the reason. */
  numbersOnly?: string;
  /** What to report where none of the old code ran, given what went wrong with each. */
  excuse?(problems: Problem[]): Excuse;
  /** The entry that a ratchet should write for a benchmark that was found no faster on `code`, if any. */
  carry?(judged: Judgement, code: OldCode | undefined): Promise<Entry | undefined>;
  renamedFrom?: string;
  snapshotFormat?: 1;
}

export interface OldCode {
  program: Program;
  /** What it calls the benchmark, if that has been renamed. */
  key?: string;
  /** Set where its workload is not today's. `alone`: the code under that workload is known to be today's. */
  otherWorkload?: 'alone' | 'with code';
  /** It is today's code. */
  same: boolean;
  /** Said of a result that rests on it. */
  note?: string;
  /** What it shares with today's code, in words. A comparison with such a gap does not count as one. */
  gap?: string;
}

export type Problem = string | BenchFailure;

export interface Excuse {
  verdict?: Uncompared['verdict'];
  note?: string;
}

export function isFailureOf(program: Program, error: unknown): error is BenchFailure {
  return error instanceof BenchFailure && error.program === program;
}
