import type { Timer } from '../../worker/api/registry.js';

/** What hooks are given, and a body too. */
export interface Identity {
  name: string;
  params: object;
  signal: AbortSignal;
}

/** The `BenchContext` of one call. A class, so that finding `end`, which is timed, takes next to nothing. */
export class Context implements Identity {
  readonly name: string;
  readonly params: object;
  readonly signal: AbortSignal;
  readonly index: number;
  /** The runner decides only afterwards which calls were warm-up. */
  readonly phase = 'measurement';
  readonly #timer: Timer;

  constructor({ name, params, signal }: Identity, index: number, timer: Timer) {
    this.name = name;
    this.params = params;
    this.signal = signal;
    this.index = index;
    this.#timer = timer;
  }

  start(): void {
    this.#timer.start();
  }

  end(operations = 1, options?: { detail?: unknown }) {
    return sampleOf(this.#timer.end(operations), operations, options?.detail);
  }

  record({ duration_ns, operations = 1, detail }: { duration_ns: bigint; operations?: number; detail?: unknown }) {
    if (typeof duration_ns !== 'bigint') throw new TypeError('record() takes "duration_ns" as a bigint');
    this.#timer.record(Number(duration_ns), operations);
    return sampleOf(Number(duration_ns), operations, detail);
  }

  diagnostic(): void {}

  done(): void {}
}

function sampleOf(elapsedNs: number, operations: number, detail: unknown) {
  const durationNs = Math.max(1, Math.round(elapsedNs));
  return { operations, duration_ns: BigInt(durationNs), rate: (operations * 1e9) / durationNs, detail };
}
