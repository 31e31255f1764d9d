import type { Body, Runnable, Timer } from '../../worker/api/registry.js';
import { reportUnheard } from '../script/run.js';
import type { Benchmark } from './benchmark.js';

type Clock = Pick<Timer, 'count' | 'start'> & { end(operations: number): unknown };

const ONE_UNTIMED_CALL: Clock = { count: 1, start() {}, end() {} };
const sink: { value: unknown } = { value: null };

type Callable = (this: unknown, deferred?: unknown) => unknown;
/** A function, or the text of its statements. */
export type Code = Callable | string;

/** Runs `setup`, and gives the body and the teardown that go with it. */
type Opener = (this: unknown) => [body: Callable, teardown: Callable];

const DECLARES = /\b(?:var|let|const|function|class)\b/;

/** What a body with `defer` is given. A call lasts until its `resolve()`. */
export class Deferred {
  readonly benchmark: Benchmark;
  // benchmark.js keeps its timing in these. They stay at its first values.
  readonly cycles = 0;
  readonly elapsed = 0;
  readonly timeStamp = 0;
  #finish = () => {};

  constructor(benchmark: Benchmark) {
    this.benchmark = benchmark;
  }

  resolve(): void {
    this.#finish();
  }

  call(fn: Callable, self: unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#finish = resolve;
      const returned = fn.call(self, this);
      if (returned instanceof Promise) returned.catch(reject);
    });
  }
}

/** benchmark.js times cycles of `count` calls. `setup`, `teardown` and the 'cycle' event go around each. */
export async function runnableOf(bench: Benchmark, timer: Timer): Promise<Runnable> {
  const hasListeners = bench.listeners('cycle').length > 0;
  if (!bench.setup && !bench.teardown && !hasListeners) return { options: {}, body: plainBody(bench) };
  const open = await workingOpener(bench);
  const after = () => hasListeners && reportUnheard(() => bench.emit('cycle'));
  const body = bench.defer
    ? () => deferredCycle(bench, open, timer).then(after)
    : () => {
        cycle(bench, open, timer);
        after();
      };
  return { options: {}, body, marks: 'required' };
}

function plainBody(bench: Benchmark): Body {
  const fn = callableOf(bench.fn);
  if (!bench.defer) return /\bthis\b/.test(String(fn)) ? fn.bind(bench) : fn;
  const deferred = new Deferred(bench);
  return () => deferred.call(fn, bench);
}

async function workingOpener(bench: Benchmark): Promise<Opener> {
  const errors: unknown[] = [];
  for (const make of openersOf(bench)) {
    try {
      const open = make();
      await (bench.defer ? deferredCycle : cycle)(bench, open, ONE_UNTIMED_CALL);
      return open;
    } catch (error) {
      errors.push(error);
    }
  }
  // The wrong way fails for lack of a variable, or does not compile.
  throw errors.find((error) => !(error instanceof ReferenceError || error instanceof SyntaxError)) ?? errors[0];
}

function cycle(bench: Benchmark, open: Opener, clock: Clock): void {
  const { count } = clock;
  bench.count = count;
  const [fn, teardown] = open.call(bench);
  clock.start();
  repeat(fn, bench, count);
  clock.end(count);
  teardown.call(bench);
}

function repeat(fn: Callable, self: unknown, count: number): void {
  for (let call = 0; call < count; call++) sink.value = fn.call(self);
}

async function deferredCycle(bench: Benchmark, open: Opener, clock: Clock): Promise<void> {
  const { count } = clock;
  bench.count = count;
  const deferred = new Deferred(bench);
  const self = bench.setup || bench.teardown ? deferred : bench;
  const [fn, teardown] = open.call(self);
  clock.start();
  for (let call = 0; call < count; call++) await deferred.call(fn, self);
  clock.end(count);
  teardown.call(self);
}

interface Parts {
  setup?: Code;
  fn: Code;
  teardown?: Code;
}

/**
 * The ways to run these parts, the likelier first. benchmark.js compiles their texts together, so the variables of
 * `setup` are in scope and those of the file are not. Where that fails, it calls the functions.
 */
function openersOf(parts: Parts): (() => Opener)[] {
  const ways = [() => apart(parts), () => together(parts)];
  if (!parts.setup) return ways.slice(0, 1);
  return DECLARES.test(statementsOf(parts.setup)) ? ways.reverse() : ways;
}

function callableOf(code: Code = () => {}): Callable {
  return typeof code === 'function' ? code : (new Function('deferred', String(code)) as Callable);
}

function apart(parts: Parts): Opener {
  const [setup, fn, teardown] = [callableOf(parts.setup), callableOf(parts.fn), callableOf(parts.teardown)];
  return function () {
    setup.call(this);
    return [fn, teardown];
  };
}

function together({ setup = '', fn, teardown = '' }: Parts): Opener {
  const text = `${statementsOf(setup)}\n;return [${expressionOf(fn)}, ${expressionOf(teardown)}];`;
  return new Function('window', `return function () {${text}}`)(globalThis);
}

function statementsOf(code: Code): string {
  const text = String(code);
  if (typeof code !== 'function') return text;
  return /^[^{]*\{(.*)\}$/s.exec(text)?.[1] ?? `(${text})()`;
}

function expressionOf(code: Code): string {
  const text = String(code);
  if (typeof code !== 'function') return `function (deferred) {${text}\n}`;
  const isMethod = !/^(?:async\s*)?(?:function\b|\(|[\w$]+\s*=>)/.test(text);
  return isMethod ? `Object.values({ ${text} })[0]` : text;
}
