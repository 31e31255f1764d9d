import { inspect } from 'node:util';
import type { Marked, Slice } from '../core/measurement.js';
import type { Runnable, Timer } from './api/registry.js';
import { add, nowNs, resourceUsage, type Spent, spentSince } from './clock.js';

/** The timer of a body that marks its own timed part. `open` and `close` go around each call. */
export class Marks implements Timer {
  /** Absent while a body that need not mark has not done so. It is then timed like any other. */
  kind: Marked | undefined;
  /** In the latest call. It is 0 where the body used a clock of its own, whose cost is not known. */
  marksPerOperation = 1;
  #required = false;
  #mayRepeat = false;
  #state: 'closed' | 'open' | 'started' | 'ended' = 'closed';
  #count = 1;
  #operations = 1;
  #usage: NodeJS.ResourceUsage | undefined;
  /** Two readings of the clock in a row. In a typed array, so that storing one allocates nothing on the timed path. */
  readonly #readingsNs = new Float64Array(2);
  #spent: Spent | undefined;

  thatAre(marks: Runnable['marks']): this {
    this.#required = marks === 'required' || marks === 'repeatable';
    this.#mayRepeat = marks === 'repeatable';
    if (this.#required) this.kind = 'fixed';
    return this;
  }

  get count(): number {
    this.kind = 'sized';
    return this.#count;
  }

  protected get hasEnded(): boolean {
    return this.#state === 'ended';
  }

  /** Begins a call that should make this many operations, if it asks. */
  open(operations: number): void {
    // A body may report several operations for each one that it is asked for.
    this.#count = Math.ceil(operations / Math.max(1, this.#operations / this.#count));
    this.#state = 'open';
    this.#startClock();
  }

  start(): void {
    if (this.#isUnwatched()) return;
    if (this.#state !== 'open' && !this.#mayRepeat)
      throw new Error('start() may be called only once in a call, before end()');
    this.#state = 'started';
    this.#startClock();
  }

  end(operations = 1): number {
    const endNs = nowNs();
    if (this.#isUnwatched()) return 0;
    if (this.#state === 'open' && this.#required) throw new Error('end() was called before start()');
    const { wallNs } = this.#finish(this.#spentUntil(endNs), operations);
    this.marksPerOperation = 1 / operations;
    return wallNs;
  }

  record(elapsedNs: number, operations = 1): void {
    const endNs = nowNs();
    if (!Number.isFinite(elapsedNs) || elapsedNs < 0) {
      throw new TypeError(`The time that a body reports must be a number, 0 or more, not ${inspect(elapsedNs)}`);
    }
    if (this.#isUnwatched()) return;
    if (this.#state === 'started') throw new Error('A call may report its own time or call start(), but not both');
    const call = this.#spentUntil(endNs);
    // A time that lies within the call holds no more work than the whole call did.
    const ownNs = elapsedNs <= call.wallNs ? Math.min(elapsedNs, call.ownNs) : elapsedNs;
    this.#finish({ wallNs: elapsedNs, ownNs, concurrent: call.concurrent }, operations);
    this.marksPerOperation = 0;
  }

  /** Ends a call, and adds its marked part to `slice`. */
  close(slice: Slice): void {
    const endNs = nowNs();
    if (this.#state !== 'ended') {
      const missing = this.#state === 'open' ? 'start() and end()' : 'end()';
      if (this.#required) throw new Error(`The body finished without calling ${missing}`);
      this.#finish(this.#spentUntil(endNs), 1);
    }
    this.#state = 'closed';
    add(slice, this.#operations, this.#spent as Spent);
  }

  /** Notes that the body marks. One that had not done so until now is in a plain loop, where no call is open. */
  #isUnwatched(): boolean {
    this.kind ??= 'fixed';
    if (this.#state !== 'closed') return false;
    if (this.#required) throw new Error('The timer was used after its call had finished: return or await the promise');
    return true;
  }

  #finish(spent: Spent, operations: number): Spent {
    if (this.#state === 'ended' && !this.#mayRepeat) throw new Error('A call may end its timed part only once');
    if (!Number.isFinite(operations) || operations < 1) {
      throw new TypeError(`The count of operations must be a number, 1 or more, not ${inspect(operations)}`);
    }
    this.#state = 'ended';
    this.#operations = operations;
    this.#spent = spent;
    return spent;
  }

  #startClock(): void {
    this.#usage = resourceUsage();
    // As for a batch: the first reading warms the clock's own code, and the next two give its cost.
    nowNs();
    this.#readingsNs[0] = nowNs();
    this.#readingsNs[1] = nowNs();
  }

  #spentUntil(endNs: number): Spent {
    const [readNs = 0, startNs = 0] = this.#readingsNs;
    return spentSince(this.#usage as NodeJS.ResourceUsage, endNs - startNs, startNs - readNs);
  }
}
