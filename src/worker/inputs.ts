import { differsAhead } from './ahead.js';
import { isThenable } from './api/thenable.js';
import { areSame, contentsOf } from './contents.js';

/** Bounds on the inputs that are made ahead of one timed batch, so that they stay in the CPU's cache. */
const BATCH_MAX_INPUTS = 256;
const BATCH_MAX_BYTES = 1024 * 1024;
/** Inputs are made singly, and watched, this many times. */
const WATCHED_INPUTS = 3;
/** A slice holds only a call or two of this length, so there is nothing to gain from a batch. */
const LONGEST_BATCHED_NS = 500_000;

const memoryUsage = process.memoryUsage;

function heldBytes(): number {
  const { heapUsed, external } = memoryUsage();
  return heapUsed + external;
}

/** Calls a benchmark's `fresh` ahead of the timed calls, for as many inputs at a time as is safe. */
export class FreshInputs {
  /** It returns a new value each time, yet was found to reset something that the calls share. */
  hidesReset = false;
  readonly #make: () => unknown;
  readonly #pure: boolean;
  readonly #sizesBytes: number[] = [];
  #watched: unknown[] = [];
  #resetsSharedState = false;
  #tried: boolean;

  constructor(make: () => unknown, pure: boolean) {
    this.#pure = pure;
    this.#tried = pure;
    this.#make = make;
  }

  /** Between one and `wanted` inputs. */
  async take(wanted: number): Promise<unknown[]> {
    if (this.#sizesBytes.length < WATCHED_INPUTS) return [await this.#makeWatched()];
    const inputs = genericArray();
    for (let left = Math.min(wanted, this.#tried ? this.#batchSize() : 1); left > 0; left--) {
      const input = this.#make();
      inputs.push(isThenable(input) ? await input : input);
    }
    return inputs;
  }

  /** Finds out, once, whether inputs may be made ahead. Until then none is. `callNs` includes `fresh`. */
  async tryAhead(body: (input: unknown) => unknown, callNs: number): Promise<void> {
    if (this.#tried || this.#sizesBytes.length < WATCHED_INPUTS || callNs > LONGEST_BATCHED_NS) return;
    this.#tried = true;
    if (this.#batchSize() > 1) this.hidesReset = await differsAhead(this.#make, body);
  }

  #batchSize(): number {
    if ((this.#resetsSharedState || this.hidesReset) && !this.#pure) return 1;
    // The middle size: the first call also compiles code, and a collection can shrink the heap during any of them.
    const bytes = this.#sizesBytes.toSorted((a, b) => a - b)[WATCHED_INPUTS >> 1] ?? 0;
    return Math.max(1, Math.min(BATCH_MAX_INPUTS, Math.floor(BATCH_MAX_BYTES / bytes)));
  }

  async #makeWatched(): Promise<unknown> {
    const used = this.#pure ? [] : this.#watched;
    const contents = contentsOf(used);
    const before = heldBytes();
    const input = await this.#make();
    const bytes = Math.abs(heldBytes() - before);
    this.#sizesBytes.push(bytes);
    // A `fresh` that returns nothing, or the same value again, works by side effect: it must run between calls.
    this.#resetsSharedState ||= input === undefined || input === this.#watched.at(-1);
    // So must one that writes into an input which it made earlier.
    this.hidesReset ||= !this.#resetsSharedState && !areSame(contents, contentsOf(used));
    const earlier = bytes > BATCH_MAX_BYTES ? [] : this.#watched;
    this.#watched = this.#sizesBytes.length < WATCHED_INPUTS ? [...earlier, input] : [];
    return input;
  }
}

/** An empty array that V8 will not specialise for numbers, which it would have to box again for each call. */
export function genericArray(): unknown[] {
  const array: unknown[] = [null];
  array.pop();
  return array;
}
