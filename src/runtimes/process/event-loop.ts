// Taken before any bench file can replace them.
const [startTimer, stopTimer, nextTurn] = [setTimeout, clearTimeout, setImmediate];

let keeper: NodeJS.Timeout | undefined;

/** A promise that never settles then ends in the runner's timeout, not in a quiet exit. */
export function stayAlive(): void {
  keeper = setInterval(() => {}, 2 ** 30);
}

/** Resolves to true at the point where Node would exit, or to false at the limit. */
export function untilIdle(limitMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const end = (isIdle: boolean) => {
      keeper?.ref();
      stopTimer(timer);
      process.off('beforeExit', onIdle);
      resolve(isIdle);
    };
    const onIdle = () => end(true);
    const timer = startTimer(end, limitMs, false).unref();
    process.on('beforeExit', onIdle);
    // Node exits right after a `beforeExit` that leaves it nothing to do.
    nextTurn(() => keeper?.unref());
  });
}

type WithHandle = { _handle?: { setBlocking?(blocking: boolean): void } };

/**
 * Makes a print wait while its pipe is full. Node would queue it for the event loop, which does not turn between sync
 * slices, so the queue would grow until a write failed. Each stream is still opened only on first use.
 */
export function blockOnPrints(): void {
  for (const name of ['stdout', 'stderr']) {
    const open = Object.getOwnPropertyDescriptor(process, name)?.get;
    if (!open) continue;
    let stream: WithHandle | undefined;
    Object.defineProperty(process, name, {
      get() {
        if (!stream) {
          stream = open.call(process) as WithHandle;
          stream._handle?.setBlocking?.(true);
        }
        return stream;
      },
    });
  }
}
