import type { Body } from '../../worker/api/registry.js';
import { noFigures, noteRead } from '../script/figures.js';
import { runSteps, type Step } from '../script/run.js';
import { refuse } from '../unsupported.js';
import { clockExports, isWallClock, OWN_CLOCK_WARNING } from './clocks.js';
import { STATISTICS } from './exports.js';
import type { CallHooks, RunOptions } from './hooks.js';
import { Events, installed, setVersion, Task } from './task.js';

interface Options extends RunOptions {
  name?: string;
  warmup?: boolean;
  concurrency?: string | null;
  timestampProvider?: unknown;
}

const CONCURRENCY_WARNING =
  'The "concurrency" option is ignored: calls are made one at a time. To time several at once, use Promise.all() in the body.';

export class Bench extends Events {
  name: string | undefined;
  setup: RunOptions['setup'];
  teardown: RunOptions['teardown'];
  concurrency: Options['concurrency'] = null;
  /** A method in tinybench 2, and a setting since. */
  warmup: boolean | (() => Promise<void>) = async () => this.#warmUp();
  readonly runtime = 'node';
  readonly runtimeVersion = process.versions.node;
  readonly todos: Task[] = [];
  readonly opts: Options;
  readonly #tasks = new Map<string, Task>();

  constructor(options: Options = {}) {
    super();
    this.opts = { ...options };
    const { warmup, ...others } = options;
    Object.assign(this, others);
    if (warmup === false && installed.major > 2) this.warmup = false;
  }

  get tasks(): Task[] {
    return [...this.#tasks.values()];
  }

  get results(): unknown[] {
    return this.tasks.map(({ result }) => result);
  }

  get minCalls(): number | undefined {
    return Number.isFinite(this.opts.iterations) ? this.opts.iterations : undefined;
  }

  get warnings(): string[] {
    const hasOwnClock = !isWallClock(this.opts.now) || !isWallClock(this.opts.timestampProvider);
    return [...(hasOwnClock ? [OWN_CLOCK_WARNING] : []), ...(this.concurrency === 'task' ? [CONCURRENCY_WARNING] : [])];
  }

  add(name: string, fn: Body, hooks?: CallHooks): this {
    if (this.#tasks.has(name) && installed.major > 2) throw new Error(`Two tasks are named "${name}". Rename one.`);
    const task = new Task(this, name, fn, hooks);
    this.#tasks.set(name, task);
    this.emit('add', task);
    return this;
  }

  todo(name: string, fn: Body = () => {}): this {
    this.todos.push(new Task(this, name, fn));
    this.emit('todo', this.todos.at(-1));
    return this;
  }

  getTask(name: string): Task | undefined {
    return this.#tasks.get(name);
  }

  remove(name: string): this {
    const task = this.getTask(name);
    if (this.#tasks.delete(name)) this.emit('remove', task);
    return this;
  }

  reset(): void {
    for (const task of this.tasks) task.reset();
    this.emit('reset');
  }

  async run(): Promise<Task[]> {
    await runSteps(this.#steps(true));
    return this.tasks;
  }

  runSync(): Task[] {
    runSteps(this.#steps(false));
    return this.tasks;
  }

  runConcurrently(_limit?: number, mode = 'bench'): Promise<Task[]> {
    this.concurrency = mode;
    return this.run();
  }

  async warmupConcurrently(): Promise<void> {
    this.#warmUp();
  }

  table(rowOf = ({ name }: Task) => noFigures({ 'Task name': name, 'Task Name': name })): unknown[] {
    noteRead();
    return this.tasks.map((task) => rowOf(task));
  }

  #warmUp(): void {
    this.emit('warmup');
    for (const task of this.tasks) task.warmupSync();
  }

  *#steps(isAsync: boolean): Generator<Step> {
    if (installed.major > 2 && this.warmup) this.#warmUp();
    this.emit('start');
    for (const task of this.tasks) yield* task.steps(isAsync);
    this.emit('complete');
  }
}

export const tinybench = {
  ...clockExports,
  ...Object.fromEntries(
    STATISTICS.map((name) => [
      name,
      refuse(`tinybench's ${name}()`, 'Remove the call, since the runner does its own timing and statistics.'),
    ]),
  ),
  default: Bench,
  Bench,
  Task,
  formatNumber: (value: unknown) => String(value),
  $version: setVersion,
};
