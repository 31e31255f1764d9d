import { refuse } from '../../results.js';
import { REFUSED } from './exports.js';

/** Stands for an assertion about types, which takes any chain of properties and calls. */
const anyChain: unknown = new Proxy(() => {}, {
  get: (_, name) => (name === 'then' ? undefined : anyChain),
  apply: () => anyChain,
});

/** The exports of `vitest` that do nothing for a benchmark, and those that fail when they are used. */
export function otherExports(hasBench: boolean): Record<string, unknown> {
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
