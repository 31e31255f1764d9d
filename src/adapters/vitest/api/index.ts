import { type Body, type GroupNode, type Mode, newGroup, openGroup, register } from '../../../worker/api/registry.js';
import type { Hook, RunOptions } from '../../tinybench/hooks.js';
import { refuse } from '../../unsupported.js';
import { chainable, mayTakeBench, type Titler } from './chain.js';
import { REFUSED } from './exports.js';
import { enterSuite, hookOf, nameOf, nest, newTask, nodeOf } from './task.js';
import { onTestFinished, runTest, standInFor } from './test.js';

/** The suites that are skipped, or inside one that is. Their tests are not run, even to be listed. */
const skipped = new WeakSet<GroupNode>();

/** Stands for an assertion about types, which takes any chain of properties and calls. */
const anyChain: unknown = new Proxy(() => {}, {
  get: (_, name) => (name === 'then' ? undefined : anyChain),
  apply: () => anyChain,
});

/** `bench` of vitest 1 to 4. */
function benchAs(mode: Mode) {
  return (name: unknown, fn: unknown = () => {}, given: unknown = {}): void => {
    if (typeof fn !== 'function') {
      throw new TypeError(
        `vitest's bench("${nameOf(name)}") takes its function first. For options first, import it from 'ratchet-bench'`,
      );
    }
    const suite = openGroup();
    const options = given as RunOptions;
    const task = newTask(name, fn as Body);
    register(nodeOf(task, mode, options, () => enterSuite(suite, { task }, [options.setup, options.teardown])));
  };
}

/** Reads the `name, [options], function` of a suite or a test, where the options may also come last. */
function openBlock(mode: Mode, [name, ...rest]: unknown[]) {
  const handler = rest.find((argument) => typeof argument === 'function') as Hook | undefined;
  const options = (rest.find((argument) => typeof argument === 'object') ?? {}) as Partial<Record<Mode, boolean>>;
  const parent = openGroup();
  const chosen = handler ? ((['skip', 'todo', 'only'] as const).find((flag) => options[flag]) ?? mode) : 'todo';
  const group = newGroup(name === '' ? '' : nameOf(name), chosen);
  nest(group, parent);
  if (chosen === 'skip' || skipped.has(parent)) skipped.add(group);
  return { group, parent, handler: chosen === 'todo' ? undefined : handler };
}

function describeAs(mode: Mode) {
  return (...given: unknown[]): void => {
    const { group, handler } = openBlock(mode, given);
    register(group).deferred = handler;
  };
}

/** `test` of vitest 5. One that cannot reach `bench` is left out, as vitest 4 does. */
function testAs(hasBench: boolean, run: (group: GroupNode, suite: GroupNode, handler: Hook) => unknown) {
  return (mode: Mode) =>
    (...given: unknown[]): void => {
      const { group, parent, handler } = openBlock(mode, given);
      if (!handler || !mayTakeBench(handler, hasBench)) return;
      register(group);
      if (skipped.has(group)) standInFor(group);
      else group.script = () => run(group, parent, handler);
    };
}

/**
 * The exports of `vitest`. `libraries` holds those of `expect`, `assert`, `chai` and `vi` that the bundle uses,
 * and `hasBench` says whether it uses the `bench` of vitest 1 to 4.
 */
export function vitestModule(
  libraries: Record<string, unknown>,
  titler: Titler,
  hasBench: boolean,
): Record<string, unknown> {
  const describe = chainable(describeAs, titler);
  // A file that is shared with the tests may call `extend`. Only a test that asks for the fixtures is refused.
  const extended = testAs(
    hasBench,
    refuse('A test made with test.extend', 'Set the fixture up in the test or in a hook.'),
  );
  const hooks = {
    beforeAll: hookOf('beforeAll'),
    afterAll: hookOf('afterAll'),
    beforeEach: hookOf('beforeEach'),
    afterEach: hookOf('afterEach'),
  };
  const extend = (): unknown => {
    const made = chainable(extended, titler);
    return Object.assign(made, { extend, describe, scoped: () => made, override: () => made });
  };
  const plain = testAs(hasBench, (group, suite, handler) =>
    runTest(group, suite, handler, { expect: libraries.expect }),
  );
  const test = Object.assign(chainable(plain, titler), { extend, describe, ...hooks });
  return {
    ...libraries,
    bench: chainable(benchAs, titler),
    describe,
    suite: describe,
    test,
    it: test,
    vitest: libraries.vi,
    ...hooks,
    onTestFinished,
    ...otherExports(hasBench),
  };
}

/** The exports of `vitest` that do nothing for a benchmark, and those that fail when they are used. */
function otherExports(hasBench: boolean): Record<string, unknown> {
  const around = (name: string) => (hasBench ? () => {} : refusing(name));
  return {
    ...Object.fromEntries(REFUSED.map((name) => [name, refusing(name)])),
    expectTypeOf: anyChain,
    assertType() {},
    onTestFailed() {},
    // These wrap tests, and no `bench` of vitest 1 to 4.
    aroundAll: around('aroundAll'),
    aroundEach: around('aroundEach'),
    inject: refuse("vitest's inject()", 'Read an environment variable, or set "define" in .benchrc.json.'),
  };
}

/** It may be a function, a class or an object of functions. */
function refusing(name: string): unknown {
  const fail = refuse(`vitest's ${name}`, 'Do without it.');
  return new Proxy(class {}, {
    apply: fail,
    construct: fail,
    get: (target, key) =>
      key in target || typeof key === 'symbol' || key === 'then'
        ? Reflect.get(target, key)
        : refusing(`${name}.${key}`),
  });
}
