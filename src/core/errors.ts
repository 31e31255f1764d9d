import type { Program } from './benchmark.js';

/** A fault in what the user gave us. Its message is shown without a stack, and the run ends with exit code 2. */
export class UserError extends Error {}

export type FailureKind = 'threw' | 'timeout' | 'died' | 'missing';

/** A benchmark could not be measured. The others still can. */
export class BenchFailure extends Error {
  readonly kind: FailureKind;
  /** The child's stack, with positions in the bundle. */
  readonly childStack: string | undefined;
  /** Tells which side of a pair failed. */
  program: Program | undefined;

  constructor(kind: FailureKind, message: string, childStack?: string) {
    super(message);
    this.kind = kind;
    this.childStack = childStack;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
