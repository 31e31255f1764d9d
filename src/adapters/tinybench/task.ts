import { getOrInsert } from '../../core/util.js';
import type { Body, Runnable, Timer } from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { registerInSuite, report, runSteps, type Step } from '../script/run.js';
import { begin, type CallHooks } from './hooks.js';
import type { Bench } from './index.js';
import { durationMsOf, mentionsDuration, selfTimed } from './self-timed.js';

const NEWEST_MAJOR = 6;

/** The version of tinybench that the file was written for. It decides when hooks are called. */
export const installed = { major: NEWEST_MAJOR };

type Listener = NonNullable<Parameters<EventTarget['addEventListener']>[1]>;
type Options = Parameters<EventTarget['addEventListener']>[2];

const REPORTING = ['cycle', 'complete'];

export function setVersion(version: string): void {
  installed.major = Number.parseInt(version, 10);
}

export class Events extends EventTarget {
  readonly #wrappers = new WeakMap<Listener, Listener>();

  override addEventListener(type: string, listener: Listener, options?: Options): void {
    super.addEventListener(type, this.#wrapped(listener), options);
  }

  override removeEventListener(type: string, listener: Listener): void {
    super.removeEventListener(type, this.#wrapped(listener));
  }

  emit(type: string, task?: object): void {
    this.dispatchEvent(Object.assign(new Event(type), { task }));
  }

  #wrapped(listener: Listener): Listener {
    const wrapper = (event: Event) => {
      const call = () => (typeof listener === 'function' ? listener.call(this, event) : listener.handleEvent(event));
      return REPORTING.includes(event.type) ? report(call) : call();
    };
    return getOrInsert(this.#wrappers, listener, () => wrapper);
  }
}

export class Task extends Events {
  readonly bench: Bench;
  readonly name: string;
  readonly fn: Body;
  readonly opts: CallHooks;
  readonly fnOpts: CallHooks;
  readonly #origin = new Error();
  #warmsUp = false;
  #hasRun = false;

  constructor(bench: Bench, name: string, fn: Body, hooks: CallHooks = {}) {
    super();
    if (typeof fn !== 'function') throw new TypeError(`The task "${name}" needs a function.`);
    this.bench = bench;
    this.name = name;
    this.fn = fn;
    this.opts = this.fnOpts = { ...hooks };
  }

  get result(): unknown {
    if (this.#hasRun) return noFigures({ state: 'completed', aborted: false });
    return installed.major >= 6 ? { state: 'not-started' } : undefined;
  }

  get runs(): unknown {
    return this.#hasRun ? Number(noFigures()) : 0;
  }

  /** The hooks of a warm-up wait for the process that measures the task. */
  warmupSync(): void {
    this.#warmsUp = true;
    this.emit('warmup', this);
  }

  async warmup(): Promise<void> {
    this.warmupSync();
  }

  async run(): Promise<this> {
    await runSteps(this.steps(true));
    return this;
  }

  runSync(): this {
    runSteps(this.steps(false));
    return this;
  }

  reset(): void {
    this.#hasRun = this.#warmsUp = false;
    this.emit('reset', this);
  }

  *steps(isAsync: boolean): Generator<Step> {
    if (this.#hasRun && installed.major >= 6) return;
    yield { isAsync, register: () => this.#register() };
    this.#hasRun = true;
    this.emit('cycle', this);
    this.bench.emit('cycle', this);
    this.emit('complete', this);
  }

  #register(): void {
    const { bench } = this;
    this.emit('start', this);
    registerInSuite(bench.name, {
      name: String(this.name),
      origin: this.#origin,
      body: this.fn,
      prepare: (timer) => this.#prepare(timer),
      minCalls: bench.minCalls,
      warnings: bench.warnings,
    });
  }

  async #prepare(timer: Timer): Promise<Runnable> {
    const text = String(this.fn);
    const body = /\bthis\b/.test(text) ? this.fn.bind(this) : this.fn;
    let overrides = mentionsDuration(text);
    if (this.#warmsUp) {
      const warmUp = await begin(this, this.bench, 'warmup');
      await warmUp.fresh?.(undefined);
      overrides ||= durationMsOf(await body()) !== undefined;
      await warmUp.teardown();
    }
    const options = await begin(this, this.bench, 'run');
    return overrides ? { options, ...selfTimed(body, timer) } : { options, body };
  }
}
