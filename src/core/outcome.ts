// What the calls of a body returned, in a form that two processes can be compared by.

import type { Thrown } from './benchmark.js';

/** A value as JSON. A text holds the value as it would be written in code, such as `"a"`, `1n` or `undefined`. */
export type Described = number | string | Described[] | { [key: string]: Described };

export interface Outcome {
  /** Of the first call, and of the second if that was seen. Absent for results that are too large to describe. */
  results?: Described[];
  /** `check` threw on the result of this call, counted from 1, after it had passed the first. */
  fault?: Thrown & { call: number };
}

/** The global through which a body that drops its last value reports it. */
export const LAST_VALUE_GLOBAL = '__ratchetBenchLastValue';

export const NOTHING: Described = 'undefined';

/** Sums of the same fractions in another order differ by less than this share. */
const ROUNDING_ERROR = 1e-9;
const EXCERPT_LENGTH = 60;

/** The first place at which the results of two processes differ, in words. Only calls that both saw are compared. */
export function firstDifference(before: Described[], after: Described[]): string | undefined {
  for (const [index, call] of ['first', 'second'].entries()) {
    const [old, now] = [before[index], after[index]];
    const found = old !== undefined && now !== undefined ? differenceIn(old, now, 'result') : undefined;
    if (found) return `in the ${call} call, ${found}`;
  }
  return undefined;
}

function differenceIn(before: Described | undefined, after: Described | undefined, path: string): string | undefined {
  if (before === after) return undefined;
  if (typeof before === 'number' && typeof after === 'number' && isRounding(before, after)) return undefined;
  if (typeof before !== 'object' || typeof after !== 'object' || Array.isArray(before) !== Array.isArray(after))
    return `${path} was ${shown(before, after)} and is now ${shown(after, before)}`;

  const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  for (const key of new Set([...old.keys(), ...now.keys()])) {
    const found = differenceIn(old.get(key), now.get(key), path + accessorOf(key));
    if (found) return found;
  }
  return undefined;
}

/** Whole numbers are exact: a checksum that is off by one is another checksum. */
function isRounding(a: number, b: number): boolean {
  if (Number.isSafeInteger(a) && Number.isSafeInteger(b)) return false;
  return Math.abs(a - b) <= ROUNDING_ERROR * Math.max(Math.abs(a), Math.abs(b));
}

function accessorOf(key: string): string {
  if (/^[a-z_$][\w$]*$/i.test(key)) return `.${key}`;
  return /^\d+$/.test(key) ? `[${key}]` : `[${JSON.stringify(key)}]`;
}

function shown(value: Described | undefined, other: Described | undefined): string {
  if (value === undefined) return 'absent';
  if (typeof value === 'number') return String(value);
  if (typeof value === 'object') return Array.isArray(value) ? `a list of ${value.length}` : 'an object';
  return excerptOf(value, typeof other === 'string' ? other : '');
}

/** Around the first character that differs. It is cut between words, since half of a secret could not be redacted. */
function excerptOf(text: string, other: string): string {
  if (text.length <= EXCERPT_LENGTH) return text;
  let at = 0;
  while (at < text.length && text[at] === other[at]) at++;
  const [start, end] = [Math.max(0, at - EXCERPT_LENGTH / 3), at + (2 * EXCERPT_LENGTH) / 3];
  const [before, after] = [text.slice(start, at), text.slice(at, end)];
  const lead = start > 0 ? before.replace(/^[\w+/=-]*/, '…') : before;
  return lead + (end < text.length ? after.replace(/(?<=.)[\w+/=-]*$/, '…') : after);
}
