import { LAST_VALUE_GLOBAL, type Outcome } from '../core/outcome.js';
import { describeResult } from './describe-result.js';
import { describe } from './thrown.js';

export interface Watchers {
  check?: (result: unknown) => unknown;
  /** The project's root, where results are to be described. */
  root?: string;
}

/** Shows some of a body's results to `check` and describes them, all outside the timed calls. */
export class Results {
  readonly outcome: Outcome = {};
  readonly #watchers: Watchers;
  #latestCall = 0;

  constructor(watchers: Watchers) {
    this.#watchers = watchers;
    if (watchers.root !== undefined) this.outcome.results = [];
    takeLastValue();
  }

  get wantsSecond(): boolean {
    return this.#latestCall === 1 && (!!this.#watchers.check || !!this.outcome.results);
  }

  /** `call` counts from 1. A throw on the first result is the benchmark's failure, and one on a later result is noted. */
  async see(call: number, result: unknown): Promise<void> {
    if (call <= this.#latestCall) return;
    this.#latestCall = call;
    // Before `check`, which may use the result up.
    if (call <= 2) this.#describe(result);
    if (call === 1) await this.#watchers.check?.(result);
    else await this.#checkLater(call, result);
    takeLastValue();
  }

  #describe(returned: unknown): void {
    const { results } = this.outcome;
    if (!results) return;
    const result = returned === undefined ? takeLastValue() : returned;
    const described = describeResult(result, this.#watchers.root as string);
    this.outcome.results = described === undefined ? undefined : [...results, described];
  }

  async #checkLater(call: number, result: unknown): Promise<void> {
    if (this.outcome.fault) return;
    try {
      await this.#watchers.check?.(result);
    } catch (thrown) {
      this.outcome.fault = { ...describe(thrown), call };
    }
  }
}

function takeLastValue(): unknown {
  const value = Reflect.get(globalThis, LAST_VALUE_GLOBAL);
  Reflect.deleteProperty(globalThis, LAST_VALUE_GLOBAL);
  return value;
}
