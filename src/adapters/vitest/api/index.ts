import { type Body, type GroupNode, type Mode, newGroup, openGroup, register } from '../../../worker/api/registry.js';
import type { Hook, RunOptions } from '../../tinybench/hooks.js';
import { refuse } from '../../unsupported.js';
import { REFUSED } from './exports.js';
import { enterSuite, hookOf, nameOf, newTask, nodeOf, onTestFinished, parents, runTest, standInFor } from './task.js';

type Register = (...given: unknown[]) => void;
export type Titler = (template: string, values: unknown[], index: number) => string;

/** These change how vitest schedules tests. Benchmarks always run one at a time. */
const NO_EFFECT = ['concurrent', 'sequential', 'shuffle'];

const originals = new WeakMap<object, Hook>();

/** Gives `registerAs` vitest's modifiers, which can be chained: `.skip`, `.runIf(x)`, `.each(rows)` and the rest. */
function chainable(registerAs: (mode: Mode) => Register, titler: Titler, mode: Mode = 'run'): Register {
  const register = registerAs(mode);
  const as = (next: Mode) => chainable(registerAs, titler, mode === 'skip' && next === 'only' ? mode : next);
  const table =
    (spreads: boolean) =>
    (given: unknown[], ...cells: unknown[]) => {
      const rows = cells.length > 0 ? rowsOfTemplate(given as string[], cells) : given;
      const allArrays = rows.every(Array.isArray);
      return (name: unknown, ...rest: unknown[]) => {
        for (const [index, row] of rows.entries()) {
          const values = spreads && allArrays ? (row as unknown[]) : [row];
          const title = titler(
            typeof name === 'function' ? name.name : String(name),
            Array.isArray(row) ? row : [row],
            index,
          );
          const withValues = (given: unknown) => (typeof given === 'function' ? withRow(given as Hook, values) : given);
          register(title, ...rest.map(withValues));
        }
      };
    };
  const getters = [
    ...(['skip', 'only', 'todo'] as const).map((name) => [name, name] as const),
    // A test that is meant to fail holds no benchmark.
    ['fails', 'todo'] as const,
    ...NO_EFFECT.map((name) => [name, mode] as const),
  ];
  for (const [name, next] of getters) Object.defineProperty(register, name, { get: () => as(next) });
  Object.assign(register, {
    skipIf: (condition: unknown) => as(condition ? 'skip' : mode),
    runIf: (condition: unknown) => as(condition ? mode : 'skip'),
    each: table(true),
    for: table(false),
  });
  return refusingTheRest(register);
}

/** Plugins of vitest copy every modifier there is, so one that is unknown here fails only when it is called. */
function refusingTheRest(register: Register): Register {
  return new Proxy(register, {
    get: (_, name) =>
      name in register || typeof name === 'symbol' || name === 'then'
        ? Reflect.get(register, name)
        : refusingTheRest(refuse(`vitest's .${name}`)),
  });
}

/** A table written as a tagged template: a line of names, then the cells. */
function rowsOfTemplate([header = '']: string[], cells: unknown[]): object[] {
  const names = header.split('|').map((name) => name.trim());
  return Array.from({ length: Math.floor(cells.length / names.length) }, (_, row) =>
    Object.fromEntries(names.map((name, column) => [name, cells[row * names.length + column]])),
  );
}

/** A handler with the values of a table's row as its first arguments. */
function withRow(handler: Hook, values: unknown[]): Hook {
  const bound = handler.bind(undefined, ...values);
  originals.set(bound, handler);
  return bound;
}

/**
 * Whether a test can get at the `bench` of its context. Like vitest, this reads its parameters. `hasBench` is for a
 * file that uses the `bench` of vitest 1 to 4, whose tests are not expected to hand their context on.
 */
function mayTakeBench(handler: Hook, hasBench: boolean): boolean {
  if (handler.length === 0) return false;
  const source = String(originals.get(handler) ?? handler);
  const [parameters = ''] = source.split(/\)\s*(?:=>|\{)/, 1);
  const pattern = /\{(.*)\}\s*$/s.exec(parameters)?.[1];
  if (pattern !== undefined && !pattern.includes('...')) return /\bbench\b/.test(pattern);
  return !hasBench || /\.bench\b|\bbench\b[^{}]*\} = /.test(source);
}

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
        `vitest's bench("${nameOf(name)}") takes the function before the options. Swap them, or import bench from 'ratchet-bench'.`,
      );
    }
    const suite = openGroup();
    const options = given as RunOptions;
    const task = newTask(name, fn as Body);
    const enter = () => enterSuite(suite, { task }, [options.setup, options.teardown]);
    register(nodeOf(task, mode, options, { enter }));
  };
}

/** Reads the `name, [options], function` of a suite or a test, where the options may also come last. */
function openBlock(mode: Mode, [name, ...rest]: unknown[]) {
  const handler = rest.find((argument) => typeof argument === 'function') as Hook | undefined;
  const options = (rest.find((argument) => typeof argument === 'object') ?? {}) as Partial<Record<Mode, boolean>>;
  const parent = openGroup();
  const chosen = handler ? ((['skip', 'todo', 'only'] as const).find((flag) => options[flag]) ?? mode) : 'todo';
  const group = newGroup(name === '' ? '' : nameOf(name), chosen);
  parents.set(group, parent);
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
  { hasBench, mayTimeItself }: { hasBench: boolean; mayTimeItself: boolean },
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
    runTest(group, suite, handler, { expect: libraries.expect, mayTimeItself }),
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
  const fail = refuse(`vitest's ${name}`);
  return new Proxy(class {}, {
    apply: fail,
    construct: fail,
    get: (target, key) =>
      key in target || typeof key === 'symbol' || key === 'then'
        ? Reflect.get(target, key)
        : refusing(`${name}.${key}`),
  });
}
