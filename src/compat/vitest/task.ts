import type { AnyBenchOptions, BenchNode, Body, Mode, Runnable } from '../../api/registry.js';
import type { Hook } from './hooks.js';

/** tinybench's hooks around one benchmark and around each of its calls. */
export interface CallHooks {
  beforeAll?: Hook;
  beforeEach?: Hook;
  afterEach?: Hook;
  afterAll?: Hook;
}

/** tinybench's options for a run. */
export interface RunOptions {
  iterations?: number;
  now?: unknown;
  setup?: Hook;
  teardown?: Hook;
}

export interface Task {
  name: string;
  fn: Body;
  /** `setup` may put hooks here. */
  opts: CallHooks;
  fnOpts: CallHooks;
}

export function nameOf(name: unknown): string {
  return (typeof name === 'function' ? name.name : String(name)) || '<anonymous>';
}

export function newTask(name: unknown, fn: Body, hooks: CallHooks = {}): Task {
  const opts = { ...hooks };
  return { name: nameOf(name), fn, opts, fnOpts: opts };
}

/** The benchmark for a task. `enter` runs before it is set up, and returns what runs after it is torn down. */
export function nodeOf(
  task: Task,
  mode: Mode,
  options: RunOptions,
  enter?: () => Promise<() => Promise<void>>,
): BenchNode {
  const prepare = async (): Promise<Runnable> => {
    const leave = await enter?.();
    let firstCallThrows = false;
    // tinybench sets a task up twice, and files tell the two apart by the mode.
    if (options.setup || options.teardown) {
      const warmUp = await begin(task, options, 'warmup');
      firstCallThrows = await throwsOnCall(task, warmUp.fresh);
      await warmUp.teardown();
    }
    const { fresh, teardown } = await begin(task, options, 'run');
    // After each setup it makes one call whose error it drops, and some bodies assert what holds only from the second.
    if (firstCallThrows) await throwsOnCall(task, fresh);
    return { options: { fresh, teardown: () => teardown().then(leave) }, body: task.fn };
  };
  const warnings = options.now ? ['The "now" option is ignored: the runner uses its own clock.'] : [];
  const minCalls = Number.isFinite(options.iterations) ? options.iterations : undefined;
  return {
    kind: 'time',
    name: task.name,
    mode,
    origin: new Error(),
    options: {},
    body: task.fn,
    prepare,
    mayRepeat: true,
    minCalls,
    warnings,
  };
}

async function throwsOnCall(task: Task, fresh: AnyBenchOptions['fresh']): Promise<boolean> {
  await fresh?.(undefined);
  try {
    await task.fn();
    return false;
  } catch {
    return true;
  }
}

async function begin(task: Task, { setup, teardown }: RunOptions, mode: 'warmup' | 'run') {
  await setup?.(task, mode);
  const { beforeAll, beforeEach, afterEach, afterAll } = { ...task.fnOpts, ...task.opts };
  await beforeAll?.call(task, mode);

  let called = false;
  const finishCall = () => (called ? afterEach?.call(task, mode) : undefined);
  // It returns nothing, so it runs between every two calls, untimed.
  const between: AnyBenchOptions['fresh'] = async () => {
    await finishCall();
    called = true;
    await beforeEach?.call(task, mode);
  };
  return {
    fresh: beforeEach || afterEach ? between : undefined,
    async teardown(): Promise<void> {
      await finishCall();
      await afterAll?.call(task, mode);
      await teardown?.(task, mode);
    },
  };
}
