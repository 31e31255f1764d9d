import { type BenchNode, type Body, type GroupNode, newGroup, type Runnable, register } from '../../api/registry.js';
import { isThenable } from '../../api/thenable.js';
import { refuse, warn } from '../results.js';

type Args = Record<string, unknown>;
type AnyFunction = (...inputs: unknown[]) => unknown;
/** What a generator may yield in place of a function. The numbered keys make the parameters of `bench`. */
type Yielded = { bench?: AnyFunction; manual?: unknown; concurrency?: number; [index: number]: () => unknown };

/** What mitata's `bench()` returns. Each change registers anew, one benchmark for each combination of arguments. */
export class Trial {
  readonly group: GroupNode = register(newGroup(''));
  readonly #source: AnyFunction;
  readonly #args = new Map<string, unknown[]>();
  #name = '';

  constructor(name: string, source: AnyFunction) {
    if (typeof source !== 'function') throw new TypeError(`bench("${name}") takes a function or a generator`);
    this.#source = source;
    this.name(name);
  }

  /** Before the arguments are filled in. */
  get template(): string {
    return this.#name;
  }

  name(name: string): this {
    this.#name = String(name);
    return this.#expand();
  }

  args(first: unknown, values?: unknown[] | null): this {
    const isMap = typeof first === 'object' && first !== null && !Array.isArray(first);
    const given = isMap ? (first as Args) : typeof first === 'string' ? { [first]: values } : { x: first };
    for (const [name, list] of Object.entries(given)) {
      if (Array.isArray(list)) this.#args.set(name, list);
      else if (list === null || list === undefined) this.#args.delete(name);
      else throw new TypeError(`The values of the argument "${name}" must be an array`);
    }
    return this.#expand();
  }

  range(name: string, from: number, to: number, factor = 8): this {
    return this.args(
      name,
      series(from, to, (value) => value * factor),
    );
  }

  dense_range(name: string, from: number, to: number, step = 1): this {
    return this.args(
      name,
      series(from, to, (value) => value + step),
    );
  }

  gc(mode: unknown): this {
    if (mode === 'inner')
      warn(this.group, ".gc('inner') forces no collection here: those that the body causes are in its time.");
    return this;
  }

  // These only change how mitata draws.
  baseline = () => this;
  highlight = () => this;
  compact = () => this;

  run = refuse("mitata's bench(...).run()", 'Register the benchmark, and call run() once.');

  #expand(): this {
    // The first argument varies fastest.
    let combinations: Args[] = [{}];
    for (const [name, values] of this.#args) {
      combinations = values.flatMap((value) => combinations.map((others) => ({ ...others, [name]: value })));
    }
    this.group.children = combinations.map((args) => this.#nodeFor(args));
    return this;
  }

  #nodeFor(args: Args): BenchNode {
    const entries = Object.entries(args);
    const name = entries.reduce((text, [key, value]) => text.replaceAll(`$${key}`, () => String(value)), this.#name);
    const unnamed = entries.filter(([key]) => !this.#name.includes(`$${key}`));
    // A value whose text says nothing, or could differ between machines, is told apart by its number instead.
    const label = unnamed
      .map(([, value]) => (Object(value) === value ? '' : String(value).slice(0, 60)))
      .filter(Boolean)
      .join(', ');
    const prepare = () => runnableOf(this.#source, args);
    const { origin } = this.group;
    return {
      kind: 'time',
      name,
      mode: 'run',
      origin,
      options: {},
      body: this.#source,
      prepare,
      label: label || undefined,
      mayRepeat: true,
    };
  }
}

/** From `from`, and always ending in `to`. */
function series(from: number, to: number, next: (value: number) => number): number[] {
  const values: number[] = [];
  for (let value = from; value < to; value = next(value)) {
    if (!(next(value) > value)) throw new RangeError(`A range from ${from} to ${to} with this step never ends`);
    values.push(value);
  }
  return [...values, to];
}

async function runnableOf(source: AnyFunction, args: Args): Promise<Runnable> {
  if (!source.constructor.name.endsWith('GeneratorFunction')) {
    if (source.length > 0) refuse("mitata's `for (const _ of state)` form", 'Use a generator that yields the body.')();
    return { options: {}, body: source };
  }
  const generator = source({ get: (name: string) => args[name] }) as AsyncGenerator<AnyFunction | Yielded | undefined>;
  const { value } = await generator.next();
  const yielded: Yielded = typeof value === 'function' ? { bench: value } : (value ?? {});
  if (yielded.manual) refuse("mitata's manual timing", 'Yield { bench }, or report the number with metric().')();
  const { bench } = yielded;
  if (typeof bench !== 'function')
    throw new TypeError('The generator must yield a function, or an object with `bench`');

  const teardown = async () => {
    if (!(await generator.next()).done) throw new TypeError('The generator must yield only once');
  };
  const { fresh, body } = concurrently(
    withParameters(bench, yielded),
    Number(yielded.concurrency ?? args.concurrency ?? 1),
  );
  return { options: { fresh, teardown }, body, pureInputs: true };
}

interface Call {
  fresh?: () => unknown;
  body: Body;
}

function withParameters(bench: AnyFunction, yielded: Yielded): Call {
  const makers = Array.from({ length: bench.length }, (_, index) => {
    const make = yielded[index];
    if (typeof make !== 'function')
      throw new TypeError(`Parameter ${index} of \`bench\` needs a function [${index}]()`);
    return make;
  });
  if (makers.length <= 1) return { fresh: makers[0], body: bench };
  // Written out, since a spread would cost more than a small body.
  const call = `return (inputs) => bench(${makers.map((_, index) => `inputs[${index}]`)})`;
  return { fresh: () => all(makers.map((make) => make())), body: new Function('bench', call)(bench) };
}

/** One call of the result is `count` calls at once, as in mitata. */
function concurrently({ fresh, body }: Call, count: number): Call {
  if (!(count > 1)) return { fresh, body };
  return {
    fresh: () => all(Array.from({ length: count }, () => fresh?.())),
    body: (inputs) => all((inputs as unknown[]).map((input) => body(input))),
  };
}

function all(values: unknown[]): unknown {
  return values.some(isThenable) ? Promise.all(values) : values;
}
