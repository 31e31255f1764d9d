import type { FirstCall, Habits, Slice } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import type { FirstOptions } from '../core/protocol.js';
import { waitedForCpuNs } from '../project/system/cpu-clock.js';
import type { AnyBenchOptions, Body, Runnable } from './api/registry.js';
import { emptySlice, lostSince, nowNs, resourceUsage } from './clock.js';
import { FreshInputs, genericArray } from './inputs.js';
import { generateLoop, type Loop, Sink } from './loop.js';
import type { Marks } from './marks.js';
import { Leftovers } from './queues.js';
import { Results } from './results.js';
import { timeBatch, timeCall } from './timing.js';

const PRIMING_RUNS = 5000;
/** After so many batches in a row have queued nothing, only the first of each slice is watched. A look takes microseconds. */
const QUIET_BATCHES = 16;
/** One batch may seem to have queued something by chance. */
const DEFERRING_BATCHES = 8;
/** A body that takes longer gets no call for the sake of its second result. Its next slice is a single call. */
const QUICK_CALL_NS = 50e6;

export type Batch = (loop: Loop, inputs: unknown[], calls: number) => Promise<void> | undefined;

export class Benchmark {
  callsMade = 0;
  /** The least time that a call and its `fresh` have taken in any slice. A busy machine hardly changes it. */
  bestCallNs = Number.POSITIVE_INFINITY;
  readonly #options: AnyBenchOptions;
  readonly #body: Body;
  readonly #state: unknown;
  readonly #sinceMethod: number | undefined;
  readonly #fresh: FreshInputs | undefined;
  readonly #sameInput = genericArray();
  readonly takesInput: boolean;
  readonly #sink = new Sink();
  readonly #loop: Loop;
  readonly marks: Marks | undefined;
  readonly empty: Runnable['empty'];
  isAsync = false;
  /** The first call, while it is held back. */
  #held: (() => Promise<Slice>) | undefined;
  #firstCallNs = 0;
  #secondCallNs: number | undefined;
  #leftovers: Leftovers | undefined;
  #results: Results | undefined;
  /** How many of the latest batches in a row have queued work, or, below 0, have not. */
  #deferring = 0;

  constructor(
    { options, body, pureInputs = false, sharesPage, marks, empty, sinceMethod }: Runnable,
    state: unknown,
    timer?: Marks,
  ) {
    const { fresh } = options;
    this.#options = options;
    this.#body = body;
    this.#state = state;
    this.#fresh = fresh && new FreshInputs(() => fresh(state), pureInputs, sharesPage);
    this.#sameInput.push(state);
    this.takesInput = state !== undefined || fresh !== undefined;
    this.#loop = generateLoop(body, this.takesInput, this.#sink);
    this.empty = empty;
    this.#sinceMethod = sinceMethod;
    this.marks = marks && timer?.thatAre(marks);
  }

  /** Calls the body outside the loop. */
  async first({ check, hold, again, describeFrom }: FirstOptions): Promise<FirstCall> {
    const own = check ? this.#options.check : undefined;
    const results = new Results({ check: own && ((result) => own(result, this.#state)), root: describeFrom });
    this.#results = results;
    const startNs = nowNs();
    const [input] = this.#fresh ? await this.#fresh.take(1) : this.#sameInput;
    const bytes = await amount('bytes', this.#options.bytes, input);
    const elements = await amount('elements', this.#options.elements, input);
    let spanNs = 0;
    this.#leftovers = hold ? undefined : new Leftovers();
    const call = async () => {
      const slice = emptySlice();
      this.marks?.open(1);
      const waitedNs = hold ? waitedForCpuNs() : 0;
      const { result, isAsync } = await timeCall(slice, this.#body, this.takesInput ? [input] : []);
      spanNs = nowNs() - startNs;
      // An import sleeps while its file is read, so its CPU time does not show what other processes took from it.
      const leftNs = hold && slice.concurrent ? slice.wallNs - (waitedForCpuNs() - waitedNs) : 0;
      if (leftNs > 0) slice.ownNs = Math.min(slice.ownNs, leftNs);
      this.isAsync = isAsync;
      this.#firstCallNs = slice.ownNs;
      this.marks?.close(emptySlice());
      await results.see(1, result);
      return slice;
    };
    if (hold) this.#held = call;
    else await call();
    if (again && spanNs < QUICK_CALL_NS) await this.#callAgain();
    const traits = { hasFresh: !!this.#fresh, isAsync: this.isAsync, marked: this.marks?.kind };
    return { ...traits, spanNs, sinceMethod: this.#sinceMethod, bytes, elements };
  }

  async #callAgain(): Promise<void> {
    if (!this.#results?.wantsSecond) return;
    await this.slice(1);
    await this.#results.see(2, this.#sink.latest);
  }

  /** To be called after calls that were timed or inspected, in case that was the second alone. */
  async seeSecond(): Promise<void> {
    if (this.callsMade === 1) await this.#results?.see(2, this.#sink.latest);
  }

  /** Shows the latest result to `check`, once the body has been called at least this often. */
  async outcome(leastCalls: number): Promise<Outcome> {
    if (leastCalls > 1) await this.#callAgain();
    const lacking = leastCalls - 1 - this.callsMade;
    if (lacking > 0) await this.slice(lacking);
    if (this.callsMade > 0) await this.#results?.see(this.callsMade + 1, this.#sink.latest);
    return this.#results?.outcome ?? {};
  }

  get habits(): Habits {
    return {
      firstCallNs: this.#firstCallNs,
      secondCallNs: this.#secondCallNs,
      hidesReset: !!this.#fresh?.hidesReset,
      defersWork: this.#deferring > 0 && this.#deferring >= Math.min(DEFERRING_BATCHES, this.callsMade),
      leftover: this.#leftovers?.kind,
    };
  }

  async slice(calls: number): Promise<Slice> {
    const held = this.#held;
    this.#held = undefined;
    if (held) return held();
    if (this.#fresh && !this.marks?.kind && calls > 1) await this.#fresh.tryAhead(this.#body, this.bestCallNs);
    const slice = emptySlice();
    const marked = this.marks?.kind;
    const before = resourceUsage();
    const startNs = nowNs();
    if (marked) await this.#oneByOne(slice, calls, (loop, inputs) => loop(inputs, 0, 0, 1));
    else await this.inBatches(calls, (loop, inputs, count) => this.#timeBatch(slice, loop, inputs, count));
    slice.spanNs = nowNs() - startNs;
    slice.pageFaults = resourceUsage().minorPageFault - before.minorPageFault;
    if (marked) slice.lostNs = lostSince(before, slice.spanNs);
    // A body that need not mark has begun to, so these calls were timed whole.
    if (!marked && this.marks?.kind) return this.slice(calls);
    slice.marked = this.marks?.kind;
    this.#secondCallNs ??= slice.ownNs / slice.calls;
    this.bestCallNs = Math.min(this.bestCallNs, slice.spanNs / slice.calls);
    return slice;
  }

  async #timeBatch(slice: Slice, loop: Loop, inputs: unknown[], calls: number): Promise<void> {
    const watchesQueues = slice.calls === 0 || this.#deferring > -QUIET_BATCHES;
    const hasQueued = (await timeBatch(slice, loop, { inputs, calls, watchesQueues })) > 0;
    this.#deferring = hasQueued ? Math.max(0, this.#deferring) + 1 : Math.min(0, this.#deferring) - 1;
  }

  /** Has `batch` make `calls` calls in all. Any `fresh` runs between the batches. */
  async inBatches(calls: number, batch: Batch): Promise<void> {
    this.#sink.clear();
    if (this.marks?.kind) return this.#oneByOne(emptySlice(), calls, batch);
    this.callsMade += calls;
    if (!this.#fresh) return batch(this.#loop, this.#sameInput, calls);
    for (let left = calls; left > 0; ) {
      const inputs = await this.#fresh.take(left);
      left -= inputs.length;
      await batch(this.#loop, inputs, inputs.length);
    }
  }

  /** Makes single calls until they have reported this many operations, and adds their marked parts to `slice`. */
  async #oneByOne(slice: Slice, operations: number, batch: Batch): Promise<void> {
    const marks = this.marks as Marks;
    this.#sink.clear();
    do {
      const inputs = this.#fresh ? await this.#fresh.take(1) : this.#sameInput;
      marks.open(operations);
      const pending = batch(this.#loop, inputs, 1);
      if (pending) await pending;
      marks.close(slice);
    } while (slice.calls < operations && marks.kind !== 'sized');
    this.callsMade += slice.calls;
  }

  /** Runs the loop without making a call, until it is hot. The builtin repeats it, so that no caller gets hot too. */
  prime(): void {
    new Uint8Array(PRIMING_RUNS).forEach(this.#loop.bind(undefined, this.#sameInput, 0, 0, 0));
  }
}

async function amount(name: string, option: AnyBenchOptions['bytes'], input: unknown): Promise<number | undefined> {
  if (typeof option !== 'function') return option;
  const value = await option(input);
  if (!Number.isFinite(value) || value < 0) throw new TypeError(`"${name}" must give a number, 0 or more: ${value}`);
  return value;
}
