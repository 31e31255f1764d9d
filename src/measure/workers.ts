import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import type { Declaration, Program } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import type { CommandName, Commands, Load } from '../core/protocol.js';
import type { Runtime, Worker, WorkerOptions } from '../core/runtime.js';
import { getOrInsert } from '../core/util.js';
import type { Scratch } from '../project/scratch.js';
import { currentSlot } from './schedule.js';
import type { Variant } from './variant.js';

const START_TIMEOUT_SECONDS = 60;
const MOST_STARTED_AT_ONCE = 3;

export interface PoolOptions {
  root: string;
  runtime: Runtime;
  nodeArgs: string[];
  scratch: Scratch;
  /** When it aborts, every worker is killed, and every request rejects with its reason. */
  signal?: AbortSignal;
}

interface Needs {
  mayUseTls: boolean;
  touchHeap: boolean;
}

/** Starts workers. Starting is most of a worker's cost, so several start at once, but never while one is being timed. */
export class Launcher {
  readonly #options: PoolOptions;
  readonly #living = new Set<Worker>();
  /** Workers that are ready to be timed, by their needs and their root. */
  readonly #spares = new Map<string, Worker[]>();
  readonly #startedAhead: { program: Program; worker: Worker }[] = [];
  readonly #killAll = () => {
    for (const worker of this.#living) worker.kill();
  };

  constructor(options: PoolOptions) {
    this.#options = options;
    options.signal?.addEventListener('abort', this.#killAll);
  }

  get signal(): AbortSignal | undefined {
    return this.#options.signal;
  }

  start(program: Program, purpose: Pick<WorkerOptions, 'timing' | 'traceLog'> = {}): Worker {
    const { runtime, nodeArgs, scratch, signal } = this.#options;
    const { root, mayUseTls, nodeArgs: args = nodeArgs } = program;
    const env = { ...process.env, ...program.env };
    signal?.throwIfAborted();
    return this.#supervised(
      runtime.start({ root, workingRoot: this.#options.root, mayUseTls, args, env, scratch, ...purpose }),
    );
  }

  /** Lets the runtime start while other work goes on. The next `untimed(program)` takes the worker. */
  startAhead(program: Program): void {
    if (!this.signal?.aborted) this.#startedAhead.push({ program, worker: this.start(program) });
  }

  untimed(program: Program): Worker {
    const index = this.#startedAhead.findIndex((started) => started.program === program);
    const [started] = index < 0 ? [] : this.#startedAhead.splice(index, 1);
    return started?.worker ?? this.start(program);
  }

  /** One worker for each variant, ready to be timed. They share a seed, and no other worker has it. */
  async prepared(variants: Variant[], touchHeap: boolean): Promise<Worker[]> {
    const needs = { mayUseTls: variants.some(({ program }) => program.mayUseTls), touchHeap };
    const [first] = variants as [Variant];
    // In a job slot, the other CPUs are busy with timing.
    if (variants.length > 1 || first.littleInlining || first.logging || currentSlot() !== undefined)
      return this.#prepare(variants, needs, newSeed());

    const kind = JSON.stringify([needs, first.program.root, first.program.nodeArgs]);
    const spares = getOrInsert(this.#spares, kind, () => []);
    if (spares.length === 0) {
      // A baseline in a tree of its own would leave its spares idle for the rest of the run.
      const isCandidate = first.program.root === this.#options.root;
      const count = isCandidate ? Math.min(availableParallelism(), MOST_STARTED_AT_ONCE) : 1;
      spares.push(...(await this.#prepare(Array(count).fill(first), needs)));
    }
    return spares.splice(0, 1);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#living].map((worker) => worker.close()));
    this.signal?.removeEventListener('abort', this.#killAll);
    await this.#options.runtime.stop?.();
  }

  async #prepare(variants: Variant[], { mayUseTls, touchHeap }: Needs, sharedSeed?: number): Promise<Worker[]> {
    const bytes = touchHeap ? this.#options.runtime.youngHeapBytes : 0;
    const workers: Worker[] = [];
    const prepare = async (variant: Variant) => {
      const { program, littleInlining, logging } = variant;
      const timing = { seed: sharedSeed ?? newSeed(), littleInlining, logging };
      const worker = this.start({ ...program, mayUseTls }, { timing });
      workers.push(worker);
      await asking(worker, variant)('prepare', { bytes }, START_TIMEOUT_SECONDS);
    };
    try {
      await Promise.all(variants.map(prepare));
      return workers;
    } catch (error) {
      await Promise.all(workers.map((worker) => worker.close()));
      throw error;
    }
  }

  /** An abort, or the loss of the scratch folder, is reported as itself and not as a fault of the benchmark. */
  #supervised(worker: Worker): Worker {
    const { signal, scratch } = this.#options;
    this.#living.add(worker);
    return {
      pid: worker.pid,
      async request(command, given, timeoutSeconds) {
        signal?.throwIfAborted();
        try {
          return await worker.request(command, given, timeoutSeconds);
        } catch (error) {
          scratch.requireIntact(...(given && 'bundle' in given ? [given.bundle] : []));
          throw error;
        } finally {
          signal?.throwIfAborted();
        }
      },
      takeOutput: () => worker.takeOutput(),
      pin: (cpu) => worker.pin(cpu),
      kill: () => worker.kill(),
      close: () => worker.close().finally(() => this.#living.delete(worker)),
    };
  }
}

function newSeed(): number {
  return randomInt(1, 2 ** 31);
}

const NAMES_SHOWN = 3;

/** Sends a command to a variant's worker. The timeout is the variant's own unless one is given. */
export type Ask = <Name extends CommandName>(
  command: Name,
  given: Commands[Name]['given'],
  timeoutSeconds?: number,
) => Promise<Commands[Name]['reply']>;

/** A failure is marked with the variant's program, which tells the sides of a pair apart. */
export function asking(worker: Worker, variant: Variant): Ask {
  return (command, given, timeoutSeconds = variant.timeoutSeconds) =>
    worker.request(command, given, timeoutSeconds).catch((error) => {
      if (error instanceof BenchFailure) error.program ??= variant.program;
      throw error;
    });
}

export async function enter(worker: Worker, variant: Variant, watch?: Load['watch']): Promise<Ask> {
  const { program, declaration, timeoutSeconds, environment, globals } = variant;
  const ask = asking(worker, variant);
  const copy = declaration.cold ? (variant.coldPath ?? program.coldPath) : undefined;
  const given = {
    bundle: program.path,
    copy,
    root: program.root,
    wanted: declaration.key,
    varyingName: declaration.varyingName,
    watch,
    environment,
    globals,
  };
  // A benchmark's own short timeout is meant for its body, not for the file around it.
  const declared = await ask('load', given, Math.max(timeoutSeconds, program.loadTimeoutSeconds));
  // Listing the file has shown these prints already.
  await worker.takeOutput();
  const failure = failureToDeclare(declaration, declared);
  if (failure) throw Object.assign(failure, { program });
  await ask('setup', null);
  return ask;
}

function failureToDeclare({ key, kind, cold }: Declaration, declared: Declaration[]): BenchFailure | undefined {
  const failed = declared.find(({ error }) => error)?.error;
  if (failed) return new BenchFailure('threw', failed.message, failed.stack);
  if (declared.some((other) => other.key === key && other.kind === kind))
    return cold && !declared[0]?.cold
      ? new BenchFailure('missing', `The old code registers "${key}" without "cold".`)
      : undefined;
  const near = declared.toSorted((a, b) => sharedPrefix(b.key, key) - sharedPrefix(a.key, key)).slice(0, NAMES_SHOWN);
  return new BenchFailure(
    'missing',
    `"${key}" was not registered when the file was loaded again. It had ${near.map((other) => `"${other.key}"`).join(', ') || 'no benchmark'}. ` +
      'Each process loads the file anew, so make it register the same benchmarks every time.',
  );
}

/**
 * Runs `work`, then tears down whatever was set up in `workers` and ends them. A failed teardown is reported only if
 * nothing failed before it.
 */
export async function thenLeave<T>(workers: Worker[], variants: Variant[], work: () => Promise<T>): Promise<T> {
  const outcome = await work().then(
    (value) => ({ value }),
    (error: unknown) => ({ error }),
  );
  const errors = 'error' in outcome ? [outcome.error] : [];
  for (const [index, worker] of workers.entries()) {
    const ask = asking(worker, variants[index] as Variant);
    await ask('teardown', null).catch((error) => errors.push(error));
  }
  await Promise.all(workers.map((worker) => worker.close()));
  for (const [index, worker] of workers.entries()) variants[index]?.onOutput?.(await worker.takeOutput());
  if ('error' in outcome || errors.length > 0) throw errors[0];
  return outcome.value;
}

function sharedPrefix(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Calls a body once, without `check`, or reads a metric. */
export function firstCall(ask: Ask, { declaration }: Variant): Promise<unknown> {
  return declaration.kind === 'metric' ? ask('read', null) : ask('first', { check: false });
}
