import type { BenchNode } from '../../../worker/api/registry.js';
import { ScriptStopped } from '../../unsupported.js';

export interface Extensible {
  extend(matchers: object): void;
}

const nodes = new WeakMap<object, BenchNode>();
const standIns = new WeakSet<object>();
const NEEDS_A_VALUE = new Set<string | symbol>([Symbol.toPrimitive, Symbol.iterator, 'toJSON', 'toString', 'valueOf']);

/**
 * What a script gets in place of timing results, which exist only in the runner. Any property of it is itself, and
 * asking for a real value stops the script, so that it can neither assert on a made-up number nor write one to a file.
 */
export function standInResults(onUse: () => void): unknown {
  const standIn: object = new Proxy(() => {}, {
    get(_, property) {
      if (property === 'then') return undefined;
      onUse();
      if (NEEDS_A_VALUE.has(property))
        throw new ScriptStopped('A bench file gets no timing results under ratchet-bench.');
      return standIn;
    },
    apply: () => standIn,
  });
  standIns.add(standIn);
  return standIn;
}

export function isStandIn(value: unknown): boolean {
  return standIns.has(value as object);
}

/** An object that has these fields. Any other is read from `unknown`, the stand-in for timing results. */
function partly(known: object, unknown: object): object {
  return new Proxy(known, { get: (_, field) => Reflect.get(Object.hasOwn(known, field) ? known : unknown, field) });
}

/** The result of a benchmark. It has no figures, but `expect` can compare it with another. */
export function resultFor(node: BenchNode, unknown: object): object {
  const result = partly({ name: node.name }, unknown);
  nodes.set(result, node);
  return result;
}

/** What `bench.compare()` gives. */
export function storageOf(results: Map<string, unknown>, unknown: object): object {
  const get = (name: string) => {
    if (!results.has(name)) throw new Error(`bench.compare() was given no benchmark named "${name}".`);
    return results.get(name);
  };
  return partly({ get }, unknown);
}

/** Each of these passes here, and adds a speed assertion that the runner checks once it has measured. */
export function addSpeedMatchers(expect: Extensible | undefined): void {
  expect?.extend({ toBeFasterThan: matcher('toBeFasterThan', -1), toBeSlowerThan: matcher('toBeSlowerThan', 1) });
}

/** The actual time must lie beyond the expected one times `1 + sign * delta`: above it for a `sign` of 1, else below. */
function matcher(name: string, sign: 1 | -1) {
  return function (this: { isNot: boolean }, actual: object, expected: object, options?: { delta?: number }) {
    const passed = { pass: !this.isNot, message: () => '' };
    // That of `bench.from()`, which has been warned about.
    if (isStandIn(expected)) return passed;
    const [own, other] = [nodes.get(actual), nodes.get(expected)];
    if (!own || !other || own === other) throw new TypeError(`${name} needs the results of two different benchmarks.`);
    const bound = 1 + sign * (options?.delta ?? 0);
    if (!(bound > 0 && Number.isFinite(bound)))
      throw new RangeError(`${name} has a "delta" that no time can meet. Give a fraction, such as 0.1 for 10%.`);

    const mustBeAbove = sign > 0 === !this.isNot;
    const [faster, assertion] = mustBeAbove ? [other, { node: own, by: bound }] : [own, { node: other, by: 1 / bound }];
    faster.speedAssertions = [...(faster.speedAssertions ?? []), assertion];
    return passed;
  };
}
