import { UserError } from '../core/errors.js';
import type { WorkerOptions } from '../core/runtime.js';
import { OptimiserLog } from './optimiser-log.js';

/** Where V8's young generation ends up in a busy process on Node 20 and 22. */
const SEMI_SPACE_MB = 16;
export const YOUNG_HEAP_BYTES = 2 * SEMI_SPACE_MB * 1024 * 1024;
/** In bytes of bytecode: what V8 itself counts as a small function. */
const LITTLE_INLINING = '--max-inlined-bytecode-size=27';
/** Without incremental marking, all of a collection lies in the one function that is not counted. */
const REPEATABLE = ['--predictable', '--predictable-gc-schedule', '--no-incremental-marking'];
const TRACE_FLAG = /^--(print|redirect.code|trace.(opt|deopt|osr|turbo|baseline|maglev))/;

/** V8's flags for a worker, and the log that they make it write. A worker that is not timed has neither. */
export function steadyV8(options: WorkerOptions): { flags: string[]; optimiser?: OptimiserLog } {
  const { timing, args } = options;
  if (!timing) return { flags: [] };
  const isSized = /semi.space.size/.test([...args, process.env.NODE_OPTIONS].join());
  const optimiser = optimiserLogFor(options);
  const flags = [
    // Collecting and compiling happen on the timed thread: they are counted, they come at the same call in every
    // process, and a worker that waits its turn is idle.
    '--single-threaded',
    // Node 24 and later can rest in this middle tier for over a second, at three times the final time per call.
    '--no-maglev',
    // Left to itself the young generation doubles at intervals, each time with a burst of page faults and a new speed.
    ...(isSized ? [] : [`--min-semi-space-size=${SEMI_SPACE_MB}`, `--max-semi-space-size=${SEMI_SPACE_MB}`]),
    `--hash-seed=${timing.seed}`,
    `--random-seed=${timing.seed}`,
    ...(timing.littleInlining ? [LITTLE_INLINING] : []),
    ...(timing.countWith ? REPEATABLE : []),
    ...(timing.logging?.flags ?? []),
    ...(optimiser?.flags ?? []),
  ];
  return { flags, optimiser };
}

function optimiserLogFor({ timing, args, scratch }: WorkerOptions): OptimiserLog | undefined {
  const keptAs = timing?.logging?.tracesPath;
  // The log would swallow the traces that the user has asked for.
  if (!keptAs && args.some((flag) => TRACE_FLAG.test(flag))) return undefined;
  const path = scratch.shortPath();
  if (path) return new OptimiserLog(path, keptAs);
  if (!keptAs) return undefined;
  throw new UserError(
    'V8 can write its traces only to a short path. Set TMPDIR, or TEMP on Windows, to such a folder.',
  );
}
