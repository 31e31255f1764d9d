/** Why a run ends early and still reports. It is the reason of the run's signal, and so what its steps reject with. */
export class Stop extends Error {
  /** The `reason` of each result that it has left unfinished. */
  readonly reason: 'out of time' | 'interrupted';
  /** The bench files of the run, where it came before they had all been loaded. */
  files: string[] = [];

  constructor(reason: Stop['reason'], message: string) {
    super(message);
    this.reason = reason;
  }
}

export function isOutOfTime(reason: unknown): boolean {
  return reason instanceof Stop && reason.reason === 'out of time';
}

/** The stop that has ended this run, if any. A caller's own abort is thrown. */
export function stopOf(signal: AbortSignal | undefined): Stop | undefined {
  if (signal?.reason instanceof Stop) return signal.reason;
  signal?.throwIfAborted();
  return undefined;
}

/** Waits for `work`. Once the run has been stopped, its failure is only a result of that. */
export async function untilStopped(signal: AbortSignal | undefined, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!stopOf(signal)) throw error;
  }
}

/** For long work that may never wait, as when the cache answers it: lets signals and timers be heard, and throws if the run is to end. */
export async function checkIn(signal: AbortSignal | undefined): Promise<void> {
  await new Promise((resolve) => setImmediate(resolve));
  signal?.throwIfAborted();
}
