import type { Deferred } from '../benchmark-js/cycles.js';

/** What `add()` is given: a body, or a set-up that returns the body. Either may be async, and only a call tells. */
export type Test = () => unknown;

/** A body as benchmark.js takes it. */
interface Prepared {
  fn: (deferred?: unknown) => unknown;
  defer: boolean;
}

/** Every test so far, in the order in which benny would have called them. */
const tests: Test[] = [];

/** benny runs every set-up of a suite before it measures. Here a process runs only that of its own benchmark. */
export class SetUp {
  readonly #test: Test;
  readonly #index: number;
  #prepared: Promise<Prepared> | undefined;

  constructor(test: Test) {
    this.#test = test;
    this.#index = tests.push(test) - 1;
  }

  /** A second call gives the result of the first. */
  run(): Promise<Prepared> {
    this.#prepared ??= prepare(this.#test).catch(() => this.#retryAfterEarlierTests());
    return this.#prepared;
  }

  /** A test may need what an earlier one leaves behind, as "decode" may need the output of "encode". */
  async #retryAfterEarlierTests(): Promise<Prepared> {
    // One that fails is reported by its own process.
    for (const test of tests.slice(0, this.#index)) await prepare(test).catch(() => {});
    return prepare(this.#test);
  }
}

async function prepare(test: Test): Promise<Prepared> {
  const first = await call(test);
  const body = typeof first.value === 'function' ? (first.value as Test) : test;
  const { isAsync } = body === test ? first : await call(body);
  if (!isAsync) return { fn: body, defer: false };
  return { fn: (deferred) => (body() as Promise<unknown>).then(() => (deferred as Deferred).resolve()), defer: true };
}

async function call(test: Test): Promise<{ value: unknown; isAsync: boolean }> {
  const returned = test();
  return returned instanceof Promise ? { value: await returned, isAsync: true } : { value: returned, isAsync: false };
}
