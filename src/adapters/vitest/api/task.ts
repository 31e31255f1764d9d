import type { AnyBenchOptions, BenchNode, Body, Mode, Runnable } from '../../../worker/api/registry.js';
import { begin, type CallHooks, type RunOptions, type Task } from '../../tinybench/hooks.js';

export type { CallHooks, RunOptions, Task };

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
  const cold = timesOnlyFirstCall(options);
  const prepare = async (): Promise<Runnable> => {
    const leave = await enter?.();
    let firstCallThrows = false;
    // tinybench sets a task up twice, and files tell the two apart by the mode.
    if (!cold && (options.setup || options.teardown)) {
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
    options: cold ? { cold } : {},
    body: task.fn,
    prepare,
    mayRepeat: true,
    minCalls,
    warnings,
  };
}

/** One iteration and no warm-up. A `time` that is given asks for more calls. */
function timesOnlyFirstCall(options: RunOptions): boolean {
  const { iterations, time, warmup, warmupIterations, warmupTime } = options as Record<string, unknown>;
  return iterations === 1 && !time && (warmup === false || (warmupIterations === 0 && !warmupTime));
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
