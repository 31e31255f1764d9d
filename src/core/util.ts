type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** A union in which any field can be read from any member, and no member can be given another's fields. */
export type OneOf<Union, All = Union> = Union extends unknown
  ? Union & { [Key in Exclude<KeysOf<All>, keyof Union>]?: never }
  : never;

/** By code unit, which is the same on every machine. */
export function sortedByKey<Value>(record: Record<string, Value>): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Like `Promise.all`, but it waits for all to end even when one fails: a child must answer before it is asked again. */
export async function together<T>(pending: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(pending);
  return Promise.all(pending);
}

/** Runs pieces of work one at a time, in the order in which they were given. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(work: () => T | Promise<T>): Promise<T> {
    const done = this.#last.then(work);
    this.#last = done.catch(() => {});
    return done;
  }
}

/** An item whose key is undefined is left out. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key | undefined): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined) getOrInsert(groups, key, () => []).push(item);
  }
  return groups;
}

/** The value at `key`. `make` gives it where there is none yet. */
export function getOrInsert<Key, Value>(
  map: Pick<Map<Key, Value>, 'has' | 'get'> & { set(key: Key, value: Value): unknown },
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}

/** Node takes a longer delay for 1 ms. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function timerMs(wantedMs: number): number {
  return Math.min(wantedMs, LONGEST_TIMER_MS);
}
