import type { AnyBenchOptions, Body } from '../../worker/api/registry.js';

export type Hook = (...given: unknown[]) => unknown;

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

/** Runs the hooks that come before a task's calls. Returns those that come between them, and after. */
export async function begin(task: Task, { setup, teardown }: RunOptions, mode: 'warmup' | 'run') {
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
