import { types } from 'node:util';

const MOST_VALUES = 20_000;
/** Of one list, so that a long one does not hide what lies beside it. */
const MOST_ELEMENTS = 2000;

/** The values that can be reached from these, nearest first. None of the user's code runs, not even a getter. */
export function contentsOf(roots: unknown[]): unknown[] {
  const values = [...roots];
  const seen = new Set<unknown>();
  for (let index = 0; index < values.length && values.length < MOST_VALUES; index++) {
    const value = values[index];
    if (typeof value !== 'object' || value === null || seen.has(value) || types.isProxy(value)) continue;
    seen.add(value);
    let left = MOST_ELEMENTS;
    for (const part of partsOf(value)) {
      values.push(part);
      if (--left === 0) break;
    }
  }
  return values;
}

export function areSame(before: unknown[], after: unknown[]): boolean {
  return before.length === after.length && before.every((value, index) => Object.is(value, after[index]));
}

function* partsOf(value: object): Iterable<unknown> {
  if (types.isMap(value)) for (const entry of Map.prototype.entries.call(value)) yield* entry;
  else if (types.isSet(value)) yield* Set.prototype.values.call(value);
  else if (types.isAnyArrayBuffer(value) || ArrayBuffer.isView(value)) yield* bytesOf(value);
  else {
    for (const key of Array.isArray(value) ? Array.prototype.keys.call(value) : Reflect.ownKeys(value)) {
      yield Object.getOwnPropertyDescriptor(value, key)?.value;
    }
  }
}

/** Only a view's own part counts: small `Buffer`s lie side by side in one pool. */
function bytesOf(value: ArrayBufferLike | ArrayBufferView): Iterable<number> {
  try {
    return ArrayBuffer.isView(value)
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : new Uint8Array(value);
  } catch {
    // The body has transferred it.
    return [];
  }
}
