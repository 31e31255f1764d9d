import type { Globals } from './bundling.js';

/** What a bundle can get at outside its own process. Read from its text, so that it holds for a snapshot too. */
export interface Reach {
  /** It cannot touch a file, a port or another process, so two copies cannot disturb each other. */
  hermetic: boolean;
  mayUseTls: boolean;
}

/** The variables that another tool sets for its files, such as `NODE_ENV`. */
export type Environment = 'vitest';

/** A bundle on disk, and the folder that its relative paths start from. */
export interface Program extends Reach {
  path: string;
  /** The same program with each `import()` left to load a file, for a cold benchmark. */
  coldPath?: string;
  root: string;
  loadTimeoutSeconds: number;
  environment?: Environment;
  /** Only today's program has them. A target gives them to the old side too. */
  globals?: Globals;
}

/** A program with the hash of its code. */
export interface StagedProgram extends Program {
  hash: string;
}

/** The files that one untimed call touched, with its set-up, its workers and its child processes. Real, absolute paths. */
export interface Trace {
  /** Code that Node loaded at run time: JavaScript, JSON modules and WebAssembly. Not the bundle, nor the runner's own. */
  scripts: string[];
  /** Every other file that was read or executed, native addons included. */
  reads: string[];
  /** What was written, made or removed. */
  writes: string[];
}
