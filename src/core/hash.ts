import { createHash } from 'node:crypto';

export const SHORT_HASH_DIGITS = 8;
/** For a hash that stands in for its text, so that no two may ever be the same. */
export const KEY_HASH_DIGITS = 32;

/** The start of the SHA-256 of `text`, in hex. CRLF counts as LF, since git may convert between them. */
export function hashText(text: string, digits: number): string {
  return createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('hex').slice(0, digits);
}

/** A hash that stands in for its text. */
export function keyHashOf(text: string): string {
  return hashText(text, KEY_HASH_DIGITS);
}
