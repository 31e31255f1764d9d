import { accessSync, constants, existsSync, mkdirSync, mkdtempSync, rmdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, UserError } from '../model/errors.js';
import { ancestors } from './paths.js';

/** Throws now what `writeWhole` would throw after all the measuring. */
export function checkWritable(path: string, shownAs: string): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    if (existing) accessSync(path, constants.W_OK);
    const folder = ancestors(dirname(path)).find((candidate) => existsSync(candidate)) as string;
    // Only a real attempt tells: some file systems refuse even those whom the permissions allow.
    if (!existing || existing.isFile()) rmdirSync(mkdtempSync(join(folder, '.bench-')));
  } catch (error) {
    throw new UserError(`Cannot write ${shownAs}: ${messageOf(error)}`);
  }
}

/** Replaces a file in one step: whatever happens, it is wholly old or wholly new. */
export async function writeWhole(path: string, text: string, shownAs: string): Promise<void> {
  const { default: writeFileAtomic } = await import('write-file-atomic');
  try {
    mkdirSync(dirname(path), { recursive: true });
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, text);
    else await writeFileAtomic(path, text);
  } catch (error) {
    throw new UserError(`Cannot write ${shownAs}: ${messageOf(error)}`);
  }
}
