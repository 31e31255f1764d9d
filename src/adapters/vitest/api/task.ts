import {
  type AnyBenchOptions,
  type BenchNode,
  type Body,
  type GroupNode,
  type Mode,
  openGroup,
  type Runnable,
} from '../../../worker/api/registry.js';
import { begin, type CallHooks, type Hook, type RunOptions, type Task } from '../../tinybench/hooks.js';

type Kind = 'beforeAll' | 'beforeEach' | 'afterEach' | 'afterAll';

const parents = new WeakMap<GroupNode, GroupNode>();
const hooks = new WeakMap<GroupNode, { kind: Kind; hook: Hook }[]>();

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

export function nest(group: GroupNode, parent: GroupNode): void {
  parents.set(group, parent);
}

export function hookOf(kind: Kind) {
  return (hook: Hook): void => {
    const group = openGroup();
    hooks.set(group, [...(hooks.get(group) ?? []), { kind, hook }]);
  };
}

/** From the outermost suite in. */
function inScope(group: GroupNode | undefined, kind: Kind): Hook[] {
  if (!group) return [];
  const own = (hooks.get(group) ?? []).filter((entry) => entry.kind === kind).map(({ hook }) => hook);
  return [...inScope(parents.get(group), kind), ...own];
}

/**
 * Runs the hooks that come before a test or a benchmark of `suite`, and returns a function that runs those after it.
 * `except` are the benchmark's own `setup` and `teardown`, which some files register as hooks too.
 */
export async function enterSuite(
  suite: GroupNode,
  context: unknown,
  except: unknown[] = [],
): Promise<() => Promise<void>> {
  const wanted = (kind: Kind) => inScope(suite, kind).filter((hook) => !except.includes(hook));
  const closing: Hook[] = [];
  for (const [before, after] of [
    ['beforeAll', 'afterAll'],
    ['beforeEach', 'afterEach'],
  ] as const) {
    for (const hook of wanted(before)) {
      const cleanUp = await hook(context);
      if (typeof cleanUp === 'function') closing.push(cleanUp as Hook);
    }
    closing.push(...wanted(after));
  }
  return async () => {
    for (const hook of closing.reverse()) await hook(context);
  };
}
