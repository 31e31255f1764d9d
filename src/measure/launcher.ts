import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import type { Program } from '../core/program.js';
import type { Runtime, Worker, WorkerOptions } from '../core/runtime.js';
import type { Scratch } from '../project/scratch.js';
import { currentSlot } from './job-slot.js';
import type { Variant } from './variant.js';
import { asking } from './worker.js';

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

  start({ root, mayUseTls }: Program, purpose: Pick<WorkerOptions, 'timing' | 'traceLog'> = {}): Worker {
    const { runtime, nodeArgs, scratch, signal } = this.#options;
    signal?.throwIfAborted();
    return this.#supervised(runtime.start({ root, mayUseTls, args: nodeArgs, scratch, ...purpose }));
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

    const kind = JSON.stringify([needs, first.program.root]);
    const spares = this.#spares.get(kind) ?? [];
    this.#spares.set(kind, spares);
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
