import { noteRead } from '../script/figures.js';
import { registerInSuite, runSteps, type Step } from '../script/run.js';
import { type Code, runnableOf } from './cycles.js';
import { Emitter, isOptions, type Options } from './events.js';

const unknownAll = (names: string[]) => Object.fromEntries(names.map((name) => [name, Number.NaN]));
const FIGURES = {
  hz: () => Number.NaN,
  cycles: () => Number.NaN,
  stats: () => ({ ...unknownAll(['mean', 'deviation', 'variance', 'moe', 'rme', 'sem']), sample: [Number.NaN] }),
  times: () => unknownAll(['cycle', 'elapsed', 'period', 'timeStamp']),
};

let made = 0;

export class Benchmark extends Emitter {
  static options: Options = {};
  // Only declared, since a file may set these on the prototype.
  declare fn: Code;
  declare setup: Code | undefined;
  declare teardown: Code | undefined;
  declare defer: boolean | undefined;
  declare async: boolean | undefined;
  declare id: unknown;
  /** The calls of the cycle that is running. */
  count = 0;
  readonly #origin = new Error();

  /** Takes a name, a body and options, of which the options may hold the other two. */
  constructor(...given: unknown[]) {
    super();
    const [name, fn, options] = typeof given[0] === 'function' ? [undefined, ...given] : given;
    if (!isOptions(name)) this.name = name;
    // An object with a text of its own is a body.
    const isBody = !isOptions(fn) || Object.hasOwn(fn, 'toString');
    this.configure({ ...Benchmark.options, ...[name, isBody ? options : fn].find(isOptions) });
    this.id ??= ++made;
    if (isBody) this.fn ??= fn as Code;
    for (const [key, figure] of Object.entries(FIGURES)) {
      const get = () => {
        noteRead();
        return figure();
      };
      Object.defineProperty(this, key, { get, set() {}, enumerable: true, configurable: true });
    }
  }

  get #title(): string {
    return String(this.name || (typeof this.id === 'number' ? `<Test #${this.id}>` : this.id));
  }

  run(options?: Options): this {
    runSteps(this.steps(undefined, options));
    return this;
  }

  clone(options?: Options): Benchmark {
    const { name, fn, id, setup, teardown } = this;
    return new Benchmark({ ...this.options, name, fn, id, setup, teardown, ...options });
  }

  compare(): number {
    noteRead();
    return 0;
  }

  override toString(): string {
    noteRead();
    return `${this.#title} x NaN ops/sec`;
  }

  *steps(suite: unknown, options?: Options): Generator<Step> {
    const isAsync = Boolean((options?.async ?? this.async) || this.defer);
    // The rest of the script comes before the start of an asynchronous benchmark.
    if (isAsync) yield { isAsync, register() {} };
    yield { isAsync, register: () => this.#register(suite) };
    if (!this.running) return;
    this.emit('cycle');
    this.running = false;
    this.emit('complete');
  }

  #register(suite: unknown): void {
    this.running = true;
    this.running = this.allows('start') && this.running;
    if (!this.running) return;
    const { fn } = this;
    if (fn === undefined || fn === null) throw new TypeError(`The benchmark "${this.#title}" has no body`);
    registerInSuite(suite, {
      name: this.#title,
      origin: this.#origin,
      body: typeof fn === 'function' ? fn : () => fn,
      prepare: (timer) => runnableOf(this, timer),
    });
  }
}
