import type { AnyBenchOptions, Body, Runnable } from '../api/registry.js';
import { isThenable } from '../api/thenable.js';
import type { FirstCall, Slice } from '../model/measurement.js';
import { nowNs, resourceUsage } from './clock.js';
import { FreshInputs, genericArray } from './inputs.js';
import { generateLoop, type Loop } from './loop.js';
import { timeBatch } from './stopwatch.js';

const PRIMING_RUNS = 5000;
const FLOOR_SPAN_NS = 20e6;
const FLOOR_SLICE_NS = 2e5;

export type Batch = (loop: Loop, inputs: unknown[], calls: number) => Promise<void>;

/** A body that is ready to be called in this process. */
export class Benchmark {
  callsMade = 0;
  /** The least time that a call and its `fresh` have taken in any slice. A busy machine hardly changes it. */
  bestCallNs = Number.POSITIVE_INFINITY;
  readonly #options: AnyBenchOptions;
  readonly #body: Body;
  readonly #state: unknown;
  readonly #fresh: FreshInputs | undefined;
  readonly #sameInput = genericArray();
  readonly #takesInput: boolean;
  readonly #loop: Loop;
  #isAsync = false;

  constructor({ options, body, pureInputs = false }: Runnable, state: unknown) {
    const { fresh } = options;
    this.#options = options;
    this.#body = body;
    this.#state = state;
    this.#fresh = fresh && new FreshInputs(() => fresh(state), pureInputs);
    this.#sameInput.push(state);
    this.#takesInput = state !== undefined || fresh !== undefined;
    this.#loop = generateLoop(body, this.#takesInput);
  }

  /** Calls the body once, outside the loop. */
  async first(runCheck: boolean): Promise<FirstCall> {
    const startNs = nowNs();
    const [input] = this.#fresh ? await this.#fresh.take(1) : this.#sameInput;
    const bytes = await amount('bytes', this.#options.bytes, input);
    const elements = await amount('elements', this.#options.elements, input);
    const body = this.#body;
    const returned = this.#takesInput ? body(input) : body();
    this.#isAsync = isThenable(returned);
    const result = await returned;
    const spanNs = nowNs() - startNs;
    if (runCheck) await this.#options.check?.(result, this.#state);
    return { spanNs, hasFresh: !!this.#fresh, isAsync: this.#isAsync, bytes, elements };
  }

  async slice(calls: number): Promise<Slice> {
    const slice: Slice = {
      calls: 0,
      wallNs: 0,
      ownNs: 0,
      spanNs: 0,
      pageFaults: 0,
      concurrent: false,
    };
    const faultsBefore = resourceUsage().minorPageFault;
    const startNs = nowNs();
    await this.inBatches(calls, (loop, inputs, count) => timeBatch(slice, loop, inputs, count));
    slice.spanNs = nowNs() - startNs;
    slice.pageFaults = resourceUsage().minorPageFault - faultsBefore;
    this.bestCallNs = Math.min(this.bestCallNs, slice.spanNs / calls);
    return slice;
  }

  /** Has `batch` make `calls` calls in all. Any `fresh` runs between the batches. */
  async inBatches(calls: number, batch: Batch): Promise<void> {
    this.callsMade += calls;
    if (!this.#fresh) return batch(this.#loop, this.#sameInput, calls);
    for (let left = calls; left > 0; ) {
      const inputs = await this.#fresh.take(left);
      left -= inputs.length;
      await batch(this.#loop, inputs, inputs.length);
    }
  }

  /** Runs the loop without making a call, until it is hot. The builtin repeats it, so that no caller gets hot too. */
  prime(): void {
    new Uint8Array(PRIMING_RUNS).forEach(this.#loop.bind(undefined, this.#sameInput, 0, 0, 0));
  }

  /** The time per call that a body which does nothing would get in this benchmark's place. */
  async floorNs(): Promise<number> {
    const nothing = this.#isAsync ? async () => {} : () => {};
    const empty = new Benchmark({ options: {}, body: nothing }, this.#takesInput ? 0 : undefined);
    let floorNs = Number.POSITIVE_INFINITY;
    for (let calls = 16, spentNs = 0; spentNs < FLOOR_SPAN_NS; ) {
      const { ownNs } = await empty.slice(calls);
      spentNs += ownNs;
      if (ownNs < FLOOR_SLICE_NS) calls *= 2;
      else floorNs = Math.min(floorNs, ownNs / calls);
    }
    return floorNs;
  }
}

async function amount(name: string, option: AnyBenchOptions['bytes'], input: unknown): Promise<number | undefined> {
  if (typeof option !== 'function') return option;
  const value = await option(input);
  if (!Number.isFinite(value) || value < 0) throw new TypeError(`"${name}" must give a number, 0 or more: ${value}`);
  return value;
}
