import { METHOD_AS_NODE } from '../../../core/entry.js';
import {
  type AnyBenchOptions,
  type BenchNode,
  type Body,
  type GroupNode,
  type Mode,
  openGroup,
  type Runnable,
  register,
  type Timer,
  theRegistry,
} from '../../../worker/api/registry.js';
import { OWN_CLOCK_WARNING } from '../../tinybench/clocks.js';
import { begin, type CallHooks, type Hook, type RunOptions, type Task } from '../../tinybench/hooks.js';
import { durationMsOf, mentionsDuration, selfTimed } from '../../tinybench/self-timed.js';
import { refuse, warn } from '../../unsupported.js';
import { addSpeedMatchers, type Extensible, resultFor, standInResults, storageOf } from './results.js';

type Kind = 'beforeAll' | 'beforeEach' | 'afterEach' | 'afterAll';

export const parents = new WeakMap<GroupNode, GroupNode>();
const hooks = new WeakMap<GroupNode, { kind: Kind; hook: Hook }[]>();

export function nameOf(name: unknown): string {
  return (typeof name === 'function' ? name.name : String(name)) || '<anonymous>';
}

export function newTask(name: unknown, fn: Body, hooks: CallHooks = {}): Task {
  const opts = { ...hooks };
  return { name: nameOf(name), fn, opts, fnOpts: opts };
}

interface Surroundings {
  /** Runs before the benchmark is set up, and returns what runs after it is torn down. */
  enter?: () => Promise<() => Promise<void>>;
  /** Some body of this bundle may return its own time. */
  mayTimeItself?: boolean;
}

export function nodeOf(
  task: Task,
  mode: Mode,
  options: RunOptions,
  { enter, mayTimeItself }: Surroundings = {},
): BenchNode {
  const cold = timesOnlyFirstCall(options);
  const prepare = async (timer: Timer): Promise<Runnable> => {
    const leave = await enter?.();
    let firstCallThrows = false;
    // tinybench sets a task up twice, and files tell the two apart by the mode.
    let timesItself = !!mayTimeItself;
    if (!cold && (options.setup || options.teardown || mayTimeItself)) {
      const warmUp = await begin(task, options, 'warmup');
      const call = await tryCall(task, warmUp.fresh);
      firstCallThrows = !call;
      timesItself &&= !call || durationMsOf(call.returned) !== undefined || mentionsDuration(String(task.fn));
      await warmUp.teardown();
    }
    const { fresh, teardown } = await begin(task, options, 'run');
    // After each setup it makes one call whose error it drops, and some bodies assert what holds only from the second.
    if (firstCallThrows) await tryCall(task, fresh);
    const calls = timesItself ? { ...selfTimed(task.fn, timer), sinceMethod: METHOD_AS_NODE } : { body: task.fn };
    return { options: { fresh, teardown: () => teardown().then(leave) }, ...calls };
  };
  const warnings = options.now ? [OWN_CLOCK_WARNING] : [];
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

/** Undefined where the body throws. */
async function tryCall(task: Task, fresh: AnyBenchOptions['fresh']): Promise<{ returned: unknown } | undefined> {
  await fresh?.(undefined);
  try {
    return { returned: await task.fn() };
  } catch {
    return undefined;
  }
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
      theRegistry().startStep();
      const cleanUp = await hook(context);
      if (typeof cleanUp === 'function') closing.push(cleanUp as Hook);
    }
    closing.push(...wanted(after));
  }
  return async () => {
    for (const hook of closing.reverse()) await hook(context);
  };
}

const RESULTS_WARNING =
  'The test uses timing results, which a bench file does not get under ratchet-bench. Only toBeFasterThan and ' +
  'toBeSlowerThan between its own benchmarks are checked. Replace the other assertions with --ratchet-metrics.';

class Skipped extends Error {}

/** What vitest 5's `bench()` returns. One from `bench.from()` has no task. */
class Registration {
  readonly name: string;
  readonly task: Task | undefined;
  readonly run: (options?: RunOptions) => Promise<unknown>;

  constructor(name: unknown, task: Task | undefined, runAll: (...given: unknown[]) => Promise<Map<string, unknown>>) {
    this.name = nameOf(name);
    this.task = task;
    this.run = async (options) => (await runAll(this, options)).get(this.name);
  }
}

/** Cleans up after the test that is running. */
const finishers: Hook[] = [];

export function onTestFinished(hook: Hook): void {
  finishers.push(hook);
}

/** Runs a vitest 5 test, which registers benchmarks in `group` as it reaches them. */
export async function runTest(
  group: GroupNode,
  suite: GroupNode,
  test: (context: object) => unknown,
  { mayTimeItself, ...contextual }: { expect: unknown; mayTimeItself: boolean },
): Promise<void> {
  let usedResults = false;
  const unrun = new Set<Registration>();
  const unknown = standInResults(() => {
    usedResults = true;
    warn(group, RESULTS_WARNING);
  }) as object;

  async function runAll(...given: unknown[]): Promise<Map<string, unknown>> {
    const options = (given.find((argument) => !(argument instanceof Registration)) ?? {}) as RunOptions;
    const results = new Map<string, unknown>();
    for (const registration of given.filter((argument) => argument instanceof Registration)) {
      unrun.delete(registration);
      const node = registration.task && nodeOf(registration.task, 'run', options, { mayTimeItself });
      results.set(registration.name, node ? resultFor(register(node, group), unknown) : unknown);
    }
    await theRegistry().hold();
    return results;
  }
  async function compare(...given: unknown[]): Promise<unknown> {
    return storageOf(await runAll(...given), unknown);
  }
  function bench(name: unknown, second: Body | (CallHooks & { writeResult?: string }), third?: Body): Registration {
    const [hooks, fn] = typeof second === 'function' ? [{}, second] : [second, third];
    if (typeof fn !== 'function')
      throw new TypeError(`bench("${nameOf(name)}") takes a name, then options if any, then a function.`);
    if ('writeResult' in hooks)
      warn(
        group,
        'The "writeResult" option writes nothing under ratchet-bench. Use --save-metrics to save a baseline.',
      );
    const registration = new Registration(name, newTask(name, fn, hooks), runAll);
    unrun.add(registration);
    return registration;
  }
  function from(name: unknown): Registration {
    warn(group, 'bench.from() is ignored. Use --ratchet-metrics to compare with the old code.');
    return new Registration(name, undefined, runAll);
  }
  function skip(condition: unknown = true): void {
    if (condition !== false) throw new Skipped();
  }

  const context = {
    ...contextual,
    bench: Object.assign(bench, { compare, from }),
    skip,
    onTestFinished,
    onTestFailed() {},
    task: { name: group.name },
  };
  addSpeedMatchers((contextual as { expect?: Extensible }).expect);
  const leave = await enterSuite(suite, context);
  try {
    await test(context);
    for (const { name } of unrun)
      warn(group, `bench("${name}") is never run: call .run(), or pass it to bench.compare().`);
  } catch (error) {
    if (error instanceof Skipped) standInFor(group);
    else if (usedResults)
      warn(
        group,
        'The test stopped where it needed a timing result, so any benchmark after that is missing. Remove that use of the result.',
      );
    else throw error;
  } finally {
    await leave();
    for (const finish of finishers.splice(0).reverse()) await finish(context);
  }
}

/** A skipped test is not run, so its benchmarks are not known. It is listed by its own name. */
export function standInFor(group: GroupNode): void {
  const task = newTask(
    group.name,
    refuse('Running a skipped vitest test with --ignored', 'Remove its skip to run it.'),
  );
  group.children = [{ ...nodeOf(task, 'skip', {}), origin: group.origin }];
  group.name = '';
}
