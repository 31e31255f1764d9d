import { types } from 'node:util';
import { isThenable } from './api/registry.js';
import { nowNs } from './clock.js';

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
  #resetsSharedState: boolean;
  #tried: boolean;

  constructor(make: () => unknown, pure: boolean, resetsSharedState = false) {
    this.#resetsSharedState = resetsSharedState;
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

const INPUTS_AHEAD = 3;
const ROUNDS = 9;
/** So many rounds may fail to show a difference, as a pause or a compilation can hide one. */
const MOST_DISSENT = 2;
const DIFFERENT_SHARE = 0.1;
const CLOCK_DOUBT_NS = 100;
/** A call that follows a long `fresh` finds the CPU's caches cold, which is no other work. */
const COLD_SHARE = 0.1;
const MOST_COLD_NS = 3000;

type Call = (input: unknown) => unknown;

/**
 * Whether a body does other work when its inputs are made ahead than when each is made just before its call. It does
 * where `fresh` resets something that the inputs do not show, such as a closure's list. Makes untimed calls both ways.
 */
async function differsAhead(make: () => unknown, body: Call): Promise<boolean> {
  let [quicker, slower] = [0, 0];
  for (let round = 1; round <= ROUNDS; round++) {
    const early = round % 2 === 0 ? await lastCall(make, body, false) : undefined;
    const ahead = await lastCall(make, body, true).catch(() => undefined);
    // A fault that is the body's own comes again.
    if (!ahead) return true;
    const { callNs, makeNs } = early ?? (await lastCall(make, body, false));
    const doubtNs = DIFFERENT_SHARE * callNs + CLOCK_DOUBT_NS + Math.min(MOST_COLD_NS, COLD_SHARE * makeNs);
    if (ahead.callNs < callNs - doubtNs) quicker++;
    if (ahead.callNs > callNs + doubtNs) slower++;
    if (round - Math.max(quicker, slower) > MOST_DISSENT) return false;
  }
  return true;
}

/** Makes a few calls. Gives the time of the last one, and of making its input. */
async function lastCall(make: () => unknown, body: Call, ahead: boolean) {
  const inputs: unknown[] = [];
  let [makeNs, callNs] = [0, 0];
  for (let call = 0; call < INPUTS_AHEAD; call++) {
    while (inputs.length < (ahead ? INPUTS_AHEAD : call + 1)) {
      const startNs = nowNs();
      inputs.push(await make());
      makeNs = nowNs() - startNs;
    }
    const startNs = nowNs();
    const result = body(inputs[call]);
    if (isThenable(result)) await result;
    callNs = nowNs() - startNs;
  }
  return { makeNs, callNs };
}

const MOST_VALUES = 20_000;
/** Of one list, so that a long one does not hide what lies beside it. */
const MOST_ELEMENTS = 2000;

/** The values that can be reached from these, nearest first. None of the user's code runs, not even a getter. */
function contentsOf(roots: unknown[]): unknown[] {
  const values = [...roots];
  const seen = new Set<unknown>();
  for (let index = 0; index < values.length && values.length < MOST_VALUES; index++) {
    const value = values[index];
    if (typeof value !== 'object' || value === null || seen.has(value) || types.isProxy(value)) continue;
    seen.add(value);
    let left = MOST_ELEMENTS;
    for (const part of partsOf(value)) {
      values.push(part);
      if (--left === 0) break;
    }
  }
  return values;
}

function areSame(before: unknown[], after: unknown[]): boolean {
  return before.length === after.length && before.every((value, index) => Object.is(value, after[index]));
}

function* partsOf(value: object): Iterable<unknown> {
  if (types.isMap(value)) for (const entry of Map.prototype.entries.call(value)) yield* entry;
  else if (types.isSet(value)) yield* Set.prototype.values.call(value);
  else if (types.isAnyArrayBuffer(value) || ArrayBuffer.isView(value)) yield* bytesOf(value);
  else {
    for (const key of Array.isArray(value) ? Array.prototype.keys.call(value) : Reflect.ownKeys(value)) {
      yield Object.getOwnPropertyDescriptor(value, key)?.value;
    }
  }
}

/** Only a view's own part counts: small `Buffer`s lie side by side in one pool. */
function bytesOf(value: ArrayBufferLike | ArrayBufferView): Iterable<number> {
  try {
    return ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value);
  } catch {
    // The body has transferred it.
    return [];
  }
}
