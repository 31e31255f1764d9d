import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { codeOf, messageOf, UserError } from '../../core/errors.js';
import { hashText, SHORT_HASH_DIGITS } from '../../core/hash.js';
import { ancestors, isLink } from './paths.js';

const MAX_FILE_MB = 256;

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark, and drops the mark. */
export function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return new TextDecoder('utf-16le').decode(Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16());
  }
  return new TextDecoder().decode(bytes);
}

/** Whether a file is there, or is meant to be: a link on the way to it leads nowhere. */
export function isExpected(path: string): boolean {
  return existsSync(path) || brokenLinkTo(path) !== undefined;
}

/** A broken link must not pass for a file that nobody has made yet, or a gate would run without its baseline. */
export function refuseBrokenLink(path: string, shownAs: string): void {
  const link = brokenLinkTo(path);
  if (link === undefined) return;
  const subject = link === path ? 'it' : `its folder ${basename(link)}`;
  throw new UserError(
    `Cannot use ${shownAs}: ${subject} is a link to ${readlinkSync(link)}, which leads nowhere. ` +
      'Restore the target, or delete the link.',
  );
}

/** The file itself or a folder above it, if that is a link whose target is missing or is a loop of links. */
function brokenLinkTo(path: string): string | undefined {
  return ancestors(path).find((candidate) => isLink(candidate) && !existsSync(candidate));
}

/** The text of a file that the user gave us, or undefined if there is no such file. */
export function readText(path: string, shownAs: string, maxMb = MAX_FILE_MB): string | undefined {
  let text: string;
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    if (stats.size > maxMb * 2 ** 20) throw new Error(`it is larger than the limit of ${maxMb} MB`);
    text = decode(readFileSync(path));
  } catch (error) {
    if (codeOf(error) !== 'EACCES') refuseBrokenLink(path, shownAs);
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new UserError(`Cannot read ${shownAs}: ${messageOf(error)}`);
  }
  const damagedAt = text.indexOf('\uFFFD');
  if (damagedAt < 0 || isUtf8(readFileSync(path))) return text;
  throw new UserError(`${shownAs}:${lineAt(text, damagedAt)}: the file is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** A larger file is marked by its size alone. */
const MOST_BYTES_HASHED = 256 * 2 ** 20;

/** A short text that changes when the file does. */
export function markOfFile(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return 'missing';
  return stats.size > MOST_BYTES_HASHED ? `${stats.size} B` : hashText(readFileSync(path, 'latin1'), SHORT_HASH_DIGITS);
}

const MAX_SOURCE_MB = 64;

/** The text of a file that goes into a bundle, with LF endings, so that the bundle is the same on every system. */
export async function readSource(path: string): Promise<string> {
  return (await readImportedText(path)).replace(/\r\n?/g, '\n');
}

/** The text of a file that is imported as a string. Its line endings are a part of the input. */
export async function readImportedText(path: string): Promise<string> {
  if (statSync(path).size > MAX_SOURCE_MB * 2 ** 20) {
    throw new UserError(
      `${basename(path)} is larger than the limit of ${MAX_SOURCE_MB} MB for a file in a bundle. Read it at run time instead, as with readFileSync().`,
    );
  }
  return decode(readFileSync(path));
}
