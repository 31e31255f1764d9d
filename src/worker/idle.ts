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
