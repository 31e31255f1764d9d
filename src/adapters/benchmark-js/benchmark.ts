import { noteRead } from '../script/figures.js';
import { registerInSuite, report, runSteps, type Step } from '../script/run.js';
import { type Code, runnableOf } from './cycles.js';

type Listener = (this: unknown, event: Event, ...rest: unknown[]) => unknown;
export type Options = Record<string, unknown>;

const REPORTING = ['cycle', 'complete'];

export class Event {
  type = '';
  target: unknown;
  currentTarget: unknown;
  result: unknown;
  cancelled = false;
  /** Set by a listener, to leave out those after it. */
  aborted = false;
  timeStamp = Date.now();

  constructor(given: string | Partial<Event>) {
    Object.assign(this, typeof given === 'string' ? { type: given } : given);
  }
}

export class Emitter {
  events: Record<string, Listener[]> = {};
  options: Options = {};
  name: unknown;
  running = false;
  aborted = false;

  /** Each option becomes a property, or a listener if it is named like `onStart`. */
  protected configure(options: Options): void {
    this.options = options;
    for (const [key, value] of Object.entries(options)) {
      if (value === undefined || value === null) continue;
      if (/^on[A-Z]/.test(key)) this.on(key.replace(/\bon/g, '').toLowerCase(), value as Listener);
      else if (key !== 'name' || this.name === undefined) Reflect.set(this, key, value);
    }
  }

  listeners(type: string): Listener[] {
    this.events[type] ??= [];
    return this.events[type];
  }

  on(types: string, listener: Listener): this {
    for (const type of types.split(' ')) this.listeners(type).push(listener);
    return this;
  }

  off(types?: string, listener?: Listener): this {
    for (const type of types?.split(' ') ?? Object.keys(this.events)) {
      this.events[type] = this.listeners(type).filter((other) => listener && other !== listener);
    }
    return this;
  }

  emit(given: string | Partial<Event>, ...rest: unknown[]): unknown {
    const event = given instanceof Event ? given : new Event(given);
    event.currentTarget ??= this;
    event.target ??= this;
    for (const listener of [...this.listeners(event.type)]) {
      const call = () => {
        event.result = listener.call(this, event, ...rest);
        event.cancelled ||= event.result === false;
        return event.result;
      };
      if (REPORTING.includes(event.type)) report(call);
      else call();
      if (event.aborted) break;
    }
    return event.result;
  }

  /** Emits an event, and says whether no listener has cancelled it. */
  protected allows(given: string | Partial<Event>): boolean {
    const event = new Event(given);
    this.emit(event);
    return !event.cancelled;
  }

  abort(): this {
    if (this.running && this.allows('abort')) Object.assign(this, { aborted: true, running: false });
    return this;
  }

  reset(): this {
    this.aborted = false;
    return this;
  }
}

export function isOptions(value: unknown): value is Options {
  return typeof value === 'object' && value !== null;
}

const unknownAll = (names: string[]) => Object.fromEntries(names.map((name) => [name, Number.NaN]));
const FIGURES = {
  hz: () => Number.NaN,
  cycles: () => Number.NaN,
  stats: () => ({ ...unknownAll(['mean', 'deviation', 'variance', 'moe', 'rme', 'sem']), sample: [Number.NaN] }),
  times: () => unknownAll(['cycle', 'elapsed', 'period', 'timeStamp']),
};

let made = 0;

export class Benchmark extends Emitter {
  /** benchmark.js's defaults, for a file that reads them. They have no effect here. */
  static options: Options = { delay: 0.005, initCount: 1, maxTime: 5, minSamples: 5, minTime: 0 };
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
    if (fn === undefined || fn === null)
      throw new TypeError(`The benchmark "${this.#title}" has no body. Give it a function, or the option "fn".`);
    registerInSuite(suite, {
      name: this.#title,
      origin: this.#origin,
      body: typeof fn === 'function' ? fn : () => fn,
      prepare: (timer) => runnableOf(this, timer),
    });
  }
}
