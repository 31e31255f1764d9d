import type { Body, Runnable, Timer } from '../../worker/api/registry.js';

const MORE = { done: false, value: undefined };
const DONE = { done: true, value: undefined };

/** One pass of `for (const _ of state)`. The marked part is the loop, and each turn is an operation. */
class Turns {
  readonly #timer: Timer;
  readonly #count: number;
  #left: number;

  constructor(timer: Timer) {
    this.#timer = timer;
    this.#count = this.#left = timer.count;
    timer.start();
  }

  next() {
    if (this.#left-- > 0) return MORE;
    this.#timer.end(this.#count);
    return DONE;
  }

  return(): never {
    throw new Error('The loop over the state must run to its end');
  }
}

/** mitata calls such a function once. A loop cannot be paused between slices, so here it is called for each. */
export function iterating(source: Body, get: (name: string) => unknown, timer: Timer): Runnable {
  let hasLooped = false;
  const begin = () => {
    if (hasLooped) throw new Error('The function may loop over its state only once');
    hasLooped = true;
    return new Turns(timer);
  };
  const state = { get, [Symbol.iterator]: begin, [Symbol.asyncIterator]: begin };
  const body = async () => {
    hasLooped = false;
    await source(state);
    if (!hasLooped) throw new Error('A function that has a parameter must loop over it: for (const _ of state)');
  };
  return { options: {}, body, marks: 'required', empty: (other) => iterating(loopOnly, get, other) };
}

function loopOnly(state: unknown): void {
  for (const _ of state as Iterable<unknown>);
}
