import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';

export const SHORT_HASH_DIGITS = 8;
/** A larger file is marked by its size alone. */
const MOST_BYTES_HASHED = 256 * 2 ** 20;

/** The start of the SHA-256 of `text`, in hex. CRLF counts as LF, since git may convert between them. */
export function hashText(text: string, digits: number): string {
  return createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('hex').slice(0, digits);
}

/** A short text that changes when the file does. */
export function markOfFile(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return 'missing';
  return stats.size > MOST_BYTES_HASHED ? `${stats.size} B` : hashText(readFileSync(path, 'latin1'), SHORT_HASH_DIGITS);
}
