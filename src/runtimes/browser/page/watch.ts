// What a page can do that a process cannot, and that would otherwise end in a time-out or go unseen.

import { pendingTimers, process } from './globals.js';
import { inspect } from './util.js';

/** Has `fail` called for an uncaught error, a dialog and a navigation. */
export function watchFaults(fail: (thrown: unknown) => void): void {
  addEventListener('error', ({ error, message, filename, lineno, colno }) => {
    // The error of a worker does not reach its page, but its place does.
    const place = `${filename.replace(location.origin, '')}:${lineno}:${colno}`;
    fail(error ?? new Error(`${message.replace(/^(Uncaught )?(Error: )?/, '')} (${place})`));
  });
  addEventListener('unhandledrejection', ({ reason }) => fail(reason));

  const refuse = (message: string) => {
    const error = new Error(message);
    // The benchmark may catch what is thrown.
    fail(error);
    return error;
  };
  for (const name of ['alert', 'confirm', 'prompt', 'print']) {
    Reflect.set(globalThis, name, () => {
      throw refuse(
        `${name}() opens a dialog, which nobody can answer. Remove the call, or replace window.${name} in "setup".`,
      );
    });
  }

  const leaves = (url = 'another address') =>
    `The page navigated to ${url}, which would end the benchmark. Stay on the page, as with preventDefault() for a link or a form.`;
  const navigation: EventTarget | undefined = Reflect.get(globalThis, 'navigation');
  navigation?.addEventListener('navigate', (event) => {
    const { url, sameDocument } = Reflect.get(event, 'destination');
    if (sameDocument) return;
    event.preventDefault();
    refuse(leaves(url === location.href ? 'its own address' : url.replace(location.origin, '')));
  });
  addEventListener('beforeunload', () => void refuse(leaves()));
}

export function watchPrints(): void {
  for (const name of ['log', 'info', 'warn', 'error', 'debug', 'table'] as const) {
    console[name] = (...values: unknown[]) => {
      process.stdout.write(
        `${values.map((value) => (typeof value === 'string' ? value : inspect(value))).join(' ')}\n`,
      );
    };
  }
}

/** Work that a call leaves to a timer or to the next frame is not in its time, and that has to be told. */
export function watchTimers(): void {
  const pairs = { setTimeout: 'clearTimeout', requestAnimationFrame: 'cancelAnimationFrame' };
  for (const [start, cancel] of Object.entries(pairs)) {
    const [started, cancelled] = [start, cancel].map((name) => Reflect.get(globalThis, name).bind(globalThis));
    Reflect.set(globalThis, start, (callback: unknown, ...rest: unknown[]) => {
      if (typeof callback !== 'function') return started(callback, ...rest);
      const run = (...given: unknown[]) => {
        pendingTimers.delete(`${start} ${id}`);
        callback(...given);
      };
      const id = started(run, ...rest);
      pendingTimers.add(`${start} ${id}`);
      return id;
    });
    Reflect.set(globalThis, cancel, (id: unknown) => {
      pendingTimers.delete(`${start} ${id}`);
      cancelled(id);
    });
  }
}
