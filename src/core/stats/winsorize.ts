import { numericSort } from 'simple-statistics';

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** Sorts `values` and replaces the `count` at each end by the nearest one that is left. */
export function winsorize(values: readonly number[], count: number): number[] {
  const sorted = numericSort([...values]);
  return sorted.map((value) => clamp(value, sorted[count] as number, sorted.at(-1 - count) as number));
}
