// A name that holds the date, a process id or a random value differs in every process. The runner knows such a
// benchmark by a pattern, such as `parse …`, and by its place among the benchmarks that fit that pattern.

import type { Declaration } from '../core/benchmark.js';

/** Stands for the words that vary. */
export const WILDCARD = '…';

/** A year, a month, a day, an hour, a minute and a second, so that each part of a date changes. */
const CLOCK_SHIFT_MS = (((400 * 24 + 1) * 60 + 1) * 60 + 1) * 1000;

type Named = Pick<Declaration, 'groups' | 'name' | 'arg'>;

export function namesOf({ groups, name, arg }: Named): string[] {
  return arg === undefined ? [...groups, name] : [...groups, name, arg];
}

export function fitsPattern(pattern: string[], named: Named): boolean {
  const names = namesOf(named);
  return names.length === pattern.length && names.every((name, index) => fits(pattern[index] as string, name));
}

function fits(pattern: string, name: string): boolean {
  const parts = pattern.split(WILDCARD);
  if (parts.length === 1) return name === pattern;
  return name.startsWith(parts[0] as string) && name.endsWith(parts.at(-1) as string);
}

/** Makes `Date` tell another time, so that a listing shows which names hold it. */
export function shiftClock(): void {
  const RealDate = Date;
  const now = () => RealDate.now() + CLOCK_SHIFT_MS;
  globalThis.Date = new Proxy(RealDate, {
    construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
    apply: () => new RealDate(now()).toString(),
    get: (target, property) => (property === 'now' ? now : Reflect.get(target, property)),
  });
}
