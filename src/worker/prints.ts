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
