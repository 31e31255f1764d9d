import { Stop } from '../../core/stop.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** npm passes a signal on that the terminal has sent to this process too. */
const ECHO_MS = 1000;

/**
 * Gives `work` the time to report after SIGINT or SIGTERM. The process then ends by that signal, as a shell expects, and
 * so never with 0. A second signal ends it at once.
 */
export async function withInterruption<T>(work: (interruption: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let first: { signal: NodeJS.Signals; atMs: number } | undefined;
  const stopListening = () => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
  const endBy = (signal: NodeJS.Signals) => {
    stopListening();
    process.kill(process.pid, signal);
  };
  const onSignal = (signal: NodeJS.Signals) => {
    if (first && performance.now() - first.atMs > ECHO_MS) endBy(signal);
    first ??= { signal, atMs: performance.now() };
    controller.abort(new Stop('interrupted', `The run was interrupted by ${signal}.`));
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    // A signal that came while nothing could be handled is still on its way.
    await new Promise((resolve) => setImmediate(resolve));
    const { signal } = first ?? {};
    // By then all that was printed has left.
    if (signal) process.once('exit', () => endBy(signal));
    else stopListening();
  }
}
