import { closeSync, copyFileSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { UserError } from '../core/errors.js';
import type { CommandName } from '../core/protocol.js';
import type { WorkerOptions } from '../core/runtime.js';
import { cannotWrite } from '../project/files/write.js';
import { remove } from '../project/system/files.js';

/** Where V8's young generation ends up in a busy process on Node 20 and 22. */
const SEMI_SPACE_MB = 16;
export const YOUNG_HEAP_BYTES = 2 * SEMI_SPACE_MB * 1024 * 1024;
/** Left to itself the young generation doubles at intervals, each time with a burst of page faults and a new speed. */
const FIXED_YOUNG_HEAP = [`--min-semi-space-size=${SEMI_SPACE_MB}`, `--max-semi-space-size=${SEMI_SPACE_MB}`];
/** In bytes of bytecode: what V8 itself counts as a small function. */
const LITTLE_INLINING = '--max-inlined-bytecode-size=27';
/**
 * The optimiser keeps its threads. Without them, V8 drops its plan to optimise a function whose first call has a long
 * loop, and runs the slower code that it made to enter that loop (on-stack replacement) for thousands of calls.
 */
const TIMED = [
  // Collections are then counted, and come at the same call in every process.
  '--single-threaded-gc',
  // With these two, a worker can wait for all that is being compiled before it ends its turn.
  '--allow-natives-syntax',
  '--no-concurrent-sparkplug',
  // A loop that this middle tier has inlined no longer counts towards the top tier, and can rest there for seconds.
  '--no-maglev-inlining',
];
/**
 * From V8 12 on, such a function stays in that code for 100 to 800 calls, with or without threads. That can be longer
 * than any warm-up, so these bring its end forward to the first few calls. V8 11 does not need them, and lacks the first.
 */
const EARLY_TIER_UP = [
  '--osr-to-tierup=1000',
  // Only baseline code heeds that count.
  '--no-baseline-batch-compilation',
  '--no-concurrent-osr',
];
const COUNTED = [
  '--single-threaded',
  '--no-maglev',
  '--predictable',
  '--predictable-gc-schedule',
  // All of a collection then lies in the one function that is not counted.
  '--no-incremental-marking',
];
const TRACE_FLAG = /^--(print|redirect.code|trace.(opt|deopt|osr|turbo|baseline|maglev))/;

/** V8's flags for a worker, and the log that they make it write. A worker that is not timed has neither. */
export function steadyV8(options: WorkerOptions, isV8Before12 = false): { flags: string[]; optimiser?: OptimiserLog } {
  const { timing, args } = options;
  if (!timing) return { flags: [] };
  const isSized = /semi.space.size/.test([...args, process.env.NODE_OPTIONS].join());
  const optimiser = optimiserLogFor(options);
  const timed = isV8Before12 ? TIMED : [...TIMED, ...EARLY_TIER_UP];
  const flags = [
    ...(timing.countWith ? COUNTED : timed),
    ...(isSized ? [] : FIXED_YOUNG_HEAP),
    `--hash-seed=${timing.seed}`,
    `--random-seed=${timing.seed}`,
    ...(timing.littleInlining ? [LITTLE_INLINING] : []),
    ...(timing.logging?.flags ?? []),
    ...(optimiser?.flags ?? []),
  ];
  return { flags, optimiser };
}

/** The flags are those of the whole browser, so they have no seed and no log. */
export function flagsForPages(littleInlining: boolean): string[] {
  return [...TIMED, ...EARLY_TIER_UP, ...FIXED_YOUNG_HEAP, ...(littleInlining ? [LITTLE_INLINING] : [])];
}

function optimiserLogFor({ timing, args, scratch }: WorkerOptions): OptimiserLog | undefined {
  const keptAs = timing?.logging?.tracesPath;
  // The log would swallow the traces that the user has asked for.
  if (!keptAs && args.some((flag) => TRACE_FLAG.test(flag))) return undefined;
  const path = scratch.shortPath();
  if (path) return new OptimiserLog(path, keptAs);
  if (!keptAs) return undefined;
  throw new UserError(
    'V8 can write its traces only to a short path. Set TMPDIR, or TEMP on Windows, to a folder with a short path.',
  );
}

/** Such as `[completed compiling 0x1f <JSFunction parse (sfi = 0x2e)> (target TURBOFAN) - took 0.1, 23.1, 0.1 ms]`. */
const COMPILED = /^\[completed \w+ \S+ <JSFunction (.*?)\(sfi = .* took ([\d.]+), ([\d.]+), ([\d.]+) ms/gm;
/** A body that makes new functions, or keeps undoing an optimisation, is never done compiling. That is its work. */
const MOST_COMPILATIONS_OF_A_NAME = 20;

/**
 * What V8's optimiser has done in one process. Time alone cannot tell a plateau from the end of a warm-up, or from a
 * change in the machine's speed.
 */
export class OptimiserLog {
  readonly flags: string[];
  readonly #path: string;
  readonly #keptAs: string | undefined;
  readonly #compilations = new Map<string, number>();
  /** How many functions `takeNs` has counted the time of. */
  #compiled = 0;
  #readBytes = 0;

  /** V8 cuts `path` at 128 bytes. A copy of the log is left at `keptAs`. */
  constructor(path: string, keptAs?: string) {
    this.#path = path;
    this.#keptAs = keptAs;
    try {
      writeFileSync(path, '');
    } catch (error) {
      throw cannotWrite(path, error);
    }
    this.flags = ['--trace-opt', '--redirect-code-traces', `--redirect-code-traces-to=${path}`];
  }

  /** Sends a command. If it calls the body, its reply is given what the optimiser did meanwhile. */
  async during(command: CommandName, send: () => Promise<unknown>): Promise<unknown> {
    if (command !== 'slice' && command !== 'allocation' && command !== 'tally') return send();
    this.takeNs();
    const before = this.#compiled;
    const reply = (await send()) as object;
    const compilingNs = this.takeNs();
    return Object.assign(reply, command === 'tally' ? { compiled: this.#compiled - before } : { compilingNs });
  }

  /** The time spent on optimising since the last call, but for what is the body's own work. */
  takeNs(): number {
    let spentMs = 0;
    for (const [, name = '', ...phasesMs] of this.#takeText().matchAll(COMPILED)) {
      const unnumbered = name.replace(/\d+/g, '');
      const count = (this.#compilations.get(unnumbered) ?? 0) + 1;
      this.#compilations.set(unnumbered, count);
      if (count > MOST_COMPILATIONS_OF_A_NAME) continue;
      this.#compiled++;
      for (const phaseMs of phasesMs) spentMs += Number(phaseMs);
    }
    return spentMs * 1e6;
  }

  /** For when the process has gone. */
  discard(): void {
    try {
      if (this.#keptAs) copyFileSync(this.#path, this.#keptAs);
      remove(this.#path);
    } catch {
      // The log goes with its folder, and whoever reads the copy reports that it is missing.
    }
  }

  /** On Windows, V8 aborts if it finds the file open. So it is open only here, while the process waits for a request. */
  #takeText(): string {
    const size = statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
    // A worker thread empties the file when it first writes to it.
    if (size < this.#readBytes) this.#readBytes = 0;
    if (size === this.#readBytes) return '';
    const bytes = Buffer.allocUnsafe(size - this.#readBytes);
    const descriptor = openSync(this.#path, 'r');
    try {
      const length = readSync(descriptor, bytes, 0, bytes.length, this.#readBytes);
      this.#readBytes += length;
      return bytes.toString('latin1', 0, length);
    } finally {
      closeSync(descriptor);
    }
  }
}
