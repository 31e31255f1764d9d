import { type Body, isThenable, type Runnable, type Timer } from '../../worker/api/registry.js';

export type Args = Record<string, unknown>;
export type AnyFunction = (...inputs: unknown[]) => unknown;
/** What a generator may yield in place of a function. The numbered keys make the parameters of `bench`. */
type Yielded = { bench?: AnyFunction; manual?: unknown; concurrency?: number; [index: number]: () => unknown };

const MORE = { done: false, value: undefined };
const DONE = { done: true, value: undefined };

/** Sets up one benchmark, from any of the three kinds of function that mitata takes. */
export async function runnableOf(source: AnyFunction, args: Args, timer: Timer): Promise<Runnable> {
  const get = (name: string) => args[name];
  if (!source.constructor.name.endsWith('GeneratorFunction')) {
    return source.length > 0 ? iterating(source, get, timer) : { options: {}, body: source };
  }
  const generator = source({ get }) as AsyncGenerator<AnyFunction | Yielded | undefined>;
  const { value } = await generator.next();
  const yielded: Yielded = typeof value === 'function' ? { bench: value } : (value ?? {});
  const bench = yielded.bench ?? yielded.manual;
  if (typeof bench !== 'function')
    throw new TypeError('The generator must yield a function, or an object with "bench" or "manual".');

  const teardown = async () => {
    if (!(await generator.next()).done) throw new TypeError('The generator must yield only once.');
  };
  const call = withParameters(bench as AnyFunction, yielded);
  if (yielded.manual) {
    const body = async (input: unknown) => timer.record((await call.body(input)) as number);
    return { options: { fresh: call.fresh, teardown }, body, marks: 'required' };
  }
  const { fresh, body } = concurrently(call, Number(yielded.concurrency ?? args.concurrency ?? 1));
  return { options: { fresh, teardown }, body, pureInputs: true };
}

interface Call {
  fresh?: () => unknown;
  body: Body;
}

function withParameters(bench: AnyFunction, yielded: Yielded): Call {
  const makers = Array.from({ length: bench.length }, (_, index) => {
    const make = yielded[index];
    if (typeof make !== 'function')
      throw new TypeError(`Parameter ${index} of "bench" has no value. Yield a method [${index}]() that makes it.`);
    return make;
  });
  if (makers.length <= 1) return { fresh: makers[0], body: bench };
  // Written out, since a spread would cost more than a small body.
  const call = `return (inputs) => bench(${makers.map((_, index) => `inputs[${index}]`)})`;
  return { fresh: () => all(makers.map((make) => make())), body: new Function('bench', call)(bench) };
}

/** One call of the result is `count` calls at once, as in mitata. */
function concurrently({ fresh, body }: Call, count: number): Call {
  if (!(count > 1)) return { fresh, body };
  return {
    fresh: () => all(Array.from({ length: count }, () => fresh?.())),
    body: (inputs) => all((inputs as unknown[]).map((input) => body(input))),
  };
}

function all(values: unknown[]): unknown {
  return values.some(isThenable) ? Promise.all(values) : values;
}

/** One pass of `for (const _ of state)`. The marked part is the loop, and each turn is an operation. */
class Loop {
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
    throw new Error('The loop over the state must run to its end. Remove the break or return from it.');
  }
}

/** mitata calls such a function once. A loop cannot be paused between slices, so here it is called for each. */
function iterating(source: Body, get: (name: string) => unknown, timer: Timer): Runnable {
  let hasLooped = false;
  const begin = () => {
    if (hasLooped) throw new Error('The function may loop over its state only once.');
    hasLooped = true;
    return new Loop(timer);
  };
  const state = { get, [Symbol.iterator]: begin, [Symbol.asyncIterator]: begin };
  const body = async () => {
    hasLooped = false;
    await source(state);
    if (!hasLooped)
      throw new Error('A function that has a parameter must loop over it, as in: for (const _ of state) work();');
  };
  return { options: {}, body, marks: 'required', empty: (other) => iterating(loopOnly, get, other) };
}

function loopOnly(state: unknown): void {
  for (const _ of state as Iterable<unknown>);
}
