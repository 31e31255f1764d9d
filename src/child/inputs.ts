import { isThenable } from '../api/thenable.js';

/** Bounds on the inputs that are made ahead of one timed batch, so that they stay in the CPU's cache. */
const BATCH_MAX_INPUTS = 256;
const BATCH_MAX_BYTES = 1024 * 1024;
/** Inputs are made singly, and watched, this many times. */
const WATCHED_INPUTS = 3;

const memoryUsage = process.memoryUsage;

function heldBytes(): number {
  const { heapUsed, external } = memoryUsage();
  return heapUsed + external;
}

/** Calls a benchmark's `fresh` ahead of the timed calls, for as many inputs at a time as is safe. */
export class FreshInputs {
  readonly #make: () => unknown;
  readonly #pure: boolean;
  readonly #sizesBytes: number[] = [];
  #previous: unknown;
  #resetsSharedState = false;

  constructor(make: () => unknown, pure: boolean) {
    this.#pure = pure;
    this.#make = make;
  }

  /** Between one and `wanted` inputs. */
  async take(wanted: number): Promise<unknown[]> {
    if (this.#sizesBytes.length < WATCHED_INPUTS) return [await this.#makeWatched()];
    const inputs = genericArray();
    for (let left = Math.min(wanted, this.#batchSize()); left > 0; left--) {
      const input = this.#make();
      inputs.push(isThenable(input) ? await input : input);
    }
    return inputs;
  }

  #batchSize(): number {
    if (this.#resetsSharedState && !this.#pure) return 1;
    // The middle size: the first call also compiles code, and a collection can shrink the heap during any of them.
    const bytes = this.#sizesBytes.toSorted((a, b) => a - b)[WATCHED_INPUTS >> 1] ?? 0;
    return Math.max(1, Math.min(BATCH_MAX_INPUTS, Math.floor(BATCH_MAX_BYTES / bytes)));
  }

  async #makeWatched(): Promise<unknown> {
    const before = heldBytes();
    const input = await this.#make();
    this.#sizesBytes.push(Math.abs(heldBytes() - before));
    // A `fresh` that returns nothing, or the same value again, works by side effect: it must run between calls.
    this.#resetsSharedState ||= input === undefined || input === this.#previous;
    this.#previous = this.#sizesBytes.length < WATCHED_INPUTS ? input : undefined;
    return input;
  }
}

/** An empty array that V8 will not specialise for numbers, which it would have to box again for each call. */
export function genericArray(): unknown[] {
  const array: unknown[] = [null];
  array.pop();
  return array;
}
