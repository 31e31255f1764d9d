// V8 sees through an identity function, and through a store and a load of the same slot. It cannot know what a typed
// array holds, so it cannot tell that `index[0]` leads back to the slot just written.
const index = new Int32Array(1);
const values: unknown[] = [null];
// A fraction stored in a plain array is boxed, which costs more than many a body.
const fractions = new Float64Array(1);

/** Returns `value`, which the optimiser can then neither predict nor discard. */
export function blackBox<T>(value: T): T {
  if (typeof value === 'number' && (value | 0) !== value) {
    fractions[0] = value;
    return fractions[index[0] as number] as T;
  }
  values[0] = value;
  return values[index[0] as number] as T;
}
