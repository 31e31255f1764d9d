/** The files that one untimed call touched, with its set-up, its workers and its child processes. Real, absolute paths. */
export interface Trace {
  /** Code that Node loaded at run time: JavaScript, JSON modules and WebAssembly. Not the bundle, nor the runner's own. */
  scripts: string[];
  /** Every other file that was read or executed, native addons included. */
  reads: string[];
  /** What was written, made or removed. */
  writes: string[];
}
