import { blackBox } from '../../worker/api/black-box.js';
import {
  type BenchNode,
  type GroupNode,
  newGroup,
  openGroup,
  register,
  type Timer,
  theRegistry,
} from '../../worker/api/registry.js';
import { noFigures } from '../script/figures.js';
import { expectScript, holdAtRun } from '../script/run.js';
import { warn } from '../unsupported.js';
import { type AnyFunction, type Args, runnableOf } from './runnable.js';

type Define = () => unknown;

const nextTurn = setImmediate;
/** The declarations that the next `run()` is about. */
let pending: Declared[] = [];

function bench(first: string | Define, source?: Define): Declared {
  const declared =
    typeof first === 'function'
      ? new Declared(first.name || 'anonymous', first)
      : new Declared(first, source as Define);
  pending.push(declared);
  return declared;
}

/** As in mitata, an async group stays open until it resolves, so the file must await it. */
function group(first: string | { name?: string } | Define, second?: Define): unknown {
  const [name, define] =
    typeof first === 'function' ? ['', first] : [typeof first === 'string' ? first : first.name, second];
  const registry = theRegistry();
  const outer = openGroup();
  const leave = () => {
    registry.open &&= outer;
  };
  registry.open = register(newGroup(name ?? ''));
  const returned = define?.();
  return returned instanceof Promise ? returned.then(leave) : leave();
}

async function run({ filter }: { filter?: RegExp } = {}): Promise<unknown> {
  // A file that does not await this may go on registering.
  await new Promise((resolve) => nextTurn(resolve));
  for (const declared of pending) if (filter && declared.template.search(filter) < 0) declared.group.mode = 'skip';
  pending = [];
  await holdAtRun();
  return noFigures();
}

/** mitata gives what it measures no name, so it has that of its function. */
function measure(source: Define, { args = {} }: { args?: object } = {}): Promise<unknown> {
  const declared = new Declared(source?.name || 'anonymous', source);
  for (const [name, value] of Object.entries(args)) declared.args(name, [value]);
  return declared.run();
}

export const mitata = {
  bench,
  /** Of mitata 0.1. */
  baseline: bench,
  group,
  summary: group,
  compact: group,
  boxplot: group,
  barplot: group,
  lineplot: group,
  run,
  measure,
  do_not_optimize: blackBox,
};

/** What mitata's `bench()` returns. Each change registers anew, one benchmark for each combination of arguments. */
class Declared {
  readonly group: GroupNode = register(newGroup(''));
  readonly #source: AnyFunction;
  readonly #args = new Map<string, unknown[]>();
  #name = '';

  constructor(name: string, source: AnyFunction) {
    if (typeof source !== 'function')
      throw new TypeError(`bench("${name}") takes a function or a generator after the name.`);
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
      else throw new TypeError(`The values of the argument "${name}" must be an array.`);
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
      warn(
        this.group,
        ".gc('inner') is ignored, so the time includes any garbage collection that the body causes. Remove it to end this warning.",
      );
    return this;
  }

  // These only change how mitata draws.
  baseline = () => this;
  highlight = () => this;
  compact = () => this;

  async run(): Promise<unknown> {
    expectScript();
    await holdAtRun(undefined, this.group);
    return noFigures({ alias: this.#name });
  }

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
    const prepare = (timer: Timer) => runnableOf(this.#source, args, timer);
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
    if (!(next(value) > value))
      throw new RangeError(
        `A range from ${from} to ${to} never ends with this step. Give a step that raises the value.`,
      );
    values.push(value);
  }
  return [...values, to];
}
