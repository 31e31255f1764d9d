// benchmark.js passes on a few functions of lodash. Each takes a list, such as a suite, or a plain object.

type Key = number | string;
type Visitor = (value: unknown, key: Key, collection: unknown) => unknown;
/** A function, the path of a property to read, or the properties that a value must have. */
export type Iteratee = Visitor | string | object;
type Collection = object | null | undefined;

export function isList(collection: Collection): collection is ArrayLike<unknown> {
  return typeof Reflect.get(Object(collection), 'length') === 'number';
}

function entriesOf(collection: Collection): [Key, unknown][] {
  return isList(collection) ? [...Array.from(collection).entries()] : Object.entries(collection ?? {});
}

function keysOf(path: string | Key[]): Key[] {
  return Array.isArray(path)
    ? path
    : String(path)
        .split(/[.[\]]/)
        .filter(Boolean);
}

function valueAt(value: unknown, keys: Key[]): unknown {
  return keys.reduce((inner, key) => Reflect.get(Object(inner), key), value);
}

function visitorOf(iteratee: Iteratee): Visitor {
  if (typeof iteratee === 'function') return iteratee as Visitor;
  if (typeof iteratee === 'string') return (value) => valueAt(value, keysOf(iteratee));
  return (value) => Object.entries(iteratee).every(([key, wanted]) => valueAt(value, [key]) === wanted);
}

/** Like `forOwn`, it stops when `visit` returns false. */
export function forEach(collection: Collection, visit: Visitor): Collection {
  for (const [key, value] of entriesOf(collection)) if (visit(value, key, collection) === false) break;
  return collection;
}

export function forOwn(object: Collection, visit: Visitor): Collection {
  for (const [key, value] of Object.entries(object ?? {})) if (visit(value, key, object) === false) break;
  return object;
}

export function has(object: Collection, path: string | Key[]): boolean {
  const isKey = !Array.isArray(path) && path in Object(object);
  const keys = isKey ? [path] : keysOf(path);
  return (
    keys.length > 0 && keys.every((key, depth) => Object.hasOwn(Object(valueAt(object, keys.slice(0, depth))), key))
  );
}

export function indexOf(list: ArrayLike<unknown> | undefined, value: unknown, from?: number): number {
  return Array.from(list ?? []).indexOf(value, from);
}

export function map(collection: Collection, iteratee: Iteratee): unknown[] {
  const visit = visitorOf(iteratee);
  return entriesOf(collection).map(([key, value]) => visit(value, key, collection));
}

export function filter(collection: Collection, iteratee: Iteratee): unknown[] {
  const visit = visitorOf(iteratee);
  return entriesOf(collection).flatMap(([key, value]) => (visit(value, key, collection) ? [value] : []));
}

export function reduce(
  collection: Collection,
  combine: (total: unknown, ...visited: Parameters<Visitor>) => unknown,
  ...initial: unknown[]
): unknown {
  const entries = entriesOf(collection);
  const first = initial.length > 0 ? initial[0] : entries.shift()?.[1];
  return entries.reduce((total, [key, value]) => combine(total, value, key, collection), first);
}
