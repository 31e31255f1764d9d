import { hashText, SHORT_HASH_DIGITS } from '../files/hash.js';

export function sealOf(value: number, snapshot: string): string {
  return hashText(`${value} ${snapshot}`, SHORT_HASH_DIGITS);
}
