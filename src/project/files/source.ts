import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { UserError } from '../../core/errors.js';
import { decode } from './read.js';

const MAX_SOURCE_MB = 64;

/** The text of a file that goes into a bundle, with LF endings, so that the bundle is the same on every system. */
export async function readSource(path: string): Promise<string> {
  if ((await stat(path)).size > MAX_SOURCE_MB * 2 ** 20) {
    throw new UserError(
      `${basename(path)} is larger than the limit of ${MAX_SOURCE_MB} MB. Read it at run time instead.`,
    );
  }
  return decode(await readFile(path)).replace(/\r\n?/g, '\n');
}
