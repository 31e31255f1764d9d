import { type Body, type GroupNode, register, theRegistry } from '../../../worker/api/registry.js';
import type { CallHooks, Hook, RunOptions, Task } from '../../tinybench/hooks.js';
import { refuse, warn } from '../../unsupported.js';
import { addSpeedMatchers, type Extensible, resultFor, standInResults, storageOf } from './results.js';
import { enterSuite, nameOf, newTask, nodeOf } from './task.js';

const RESULTS_WARNING =
  'The test uses timing results, which a bench file does not get here: of the assertions on them, only ' +
  'toBeFasterThan and toBeSlowerThan between its own benchmarks are checked. Gate with --ratchet-metrics instead.';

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
  contextual: object,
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
      results.set(
        registration.name,
        registration.task ? resultFor(register(nodeOf(registration.task, 'run', options), group), unknown) : unknown,
      );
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
      throw new TypeError(`bench("${nameOf(name)}") takes a name, then options if any, then a function`);
    if ('writeResult' in hooks) warn(group, 'The "writeResult" option writes nothing here. Use --save-metrics.');
    const registration = new Registration(name, newTask(name, fn, hooks), runAll);
    unrun.add(registration);
    return registration;
  }
  function from(name: unknown): Registration {
    warn(group, 'bench.from() is left out. Use --ratchet-metrics to compare with earlier code.');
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
      warn(group, 'The test stopped where it needed a timing result, so any benchmark after that is missing.');
    else throw error;
  } finally {
    await leave();
    for (const finish of finishers.splice(0).reverse()) await finish(context);
  }
}

/** A skipped test is not run, so its benchmarks are not known. It is listed by its own name. */
export function standInFor(group: GroupNode): void {
  const task = newTask(group.name, refuse('Running a skipped vitest test with --ignored', 'Take its skip away.'));
  group.children = [{ ...nodeOf(task, 'skip', {}), origin: group.origin }];
  group.name = '';
}
