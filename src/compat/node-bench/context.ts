import type { Timer } from '../../api/registry.js';

/** What hooks are given, and a body too. */
export interface Identity {
  name: string;
  params: object;
  signal: AbortSignal;
}

/** The `BenchContext` of one call. */
export function contextOf(identity: Identity, index: number, timer: Timer) {
  return {
    ...identity,
    index,
    // The runner decides only afterwards which calls were warm-up.
    phase: 'measurement',
    start: () => timer.start(),
    end: (operations = 1, options?: { detail?: unknown }) =>
      sampleOf(timer.end(operations), operations, options?.detail),
    record({ duration_ns, operations = 1, detail }: { duration_ns: bigint; operations?: number; detail?: unknown }) {
      if (typeof duration_ns !== 'bigint') throw new TypeError('record() takes "duration_ns" as a bigint');
      timer.record(Number(duration_ns), operations);
      return sampleOf(Number(duration_ns), operations, detail);
    },
    diagnostic() {},
    done() {},
  };
}

function sampleOf(elapsedNs: number, operations: number, detail: unknown) {
  const durationNs = Math.max(1, Math.round(elapsedNs));
  return { operations, duration_ns: BigInt(durationNs), rate: (operations * 1e9) / durationNs, detail };
}
