import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { hashText } from '../../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../../core/snapshot.js';
import { isFile } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';

const BINARY_HEADER = '// ratchet-bench base64\n';
const SOURCE = /\.([cm]?[jt]sx?|json|txt)$/;

/** A file as it is stored: text with LF endings, or else base64. Undefined if there is no such file. */
export function contentOf(path: string): string | undefined {
  if (!isFile(path)) return undefined;
  const bytes = readFileSync(path);
  const isText = SOURCE.test(path) || (isUtf8(bytes) && !bytes.includes(0));
  const text = isText ? decode(bytes).replace(/\r\n?/g, '\n') : undefined;
  return text !== undefined && isPlain(text) ? text : inBase64(bytes);
}

/** The same for data, of which every byte counts. */
export function exactContentOf(path: string): string {
  const bytes = readFileSync(path);
  const text = isUtf8(bytes) && !bytes.includes(0) && !bytes.includes('\r') ? bytes.toString() : undefined;
  return text !== undefined && isPlain(text) ? text : inBase64(bytes);
}

/** The store decodes what it reads, so it could take any other text for another encoding. */
function isPlain(text: string): boolean {
  return !text.startsWith(BINARY_HEADER) && !/^(\uFEFF|.?\0)/s.test(text);
}

function inBase64(bytes: Buffer): string {
  return `${BINARY_HEADER}${bytes.toString('base64').replace(/.{1,76}/g, '$&\n')}`;
}

export function bytesOf(content: string): Buffer {
  return content.startsWith(BINARY_HEADER)
    ? Buffer.from(content.slice(BINARY_HEADER.length), 'base64')
    : Buffer.from(content);
}

export function hashOf(content: string): string {
  return hashText(content, SNAPSHOT_HASH_DIGITS);
}

/** The texts that a run may come to store, by their hashes. */
export class Texts {
  readonly #texts = new Map<string, string>();

  add(text: string): string {
    const hash = hashOf(text);
    if (!this.#texts.has(hash)) this.#texts.set(hash, text);
    return hash;
  }

  get = (hash: string): string | undefined => this.#texts.get(hash);
}
