import * as fs from 'node:fs';
import { mkdirSync } from 'node:fs';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, UserError } from '../../core/errors.js';
import { ancestors } from './paths.js';

// Unless somebody else listens, the libraries that lock and write end the process at a file-size limit, without a word.
process.on('SIGXFSZ', () => {});

export function cannotWrite(shownAs: string, cause: unknown): UserError {
  return new UserError(`Cannot write ${shownAs}: ${messageOf(cause)}`, { cause });
}

/** Whether an error, or its cause, is a full disk, a quota or a limit on the size of a file. */
export function isOutOfRoom(error: unknown): boolean {
  if (error instanceof UserError) return isOutOfRoom(error.cause);
  // Node 20 has no name for EDQUOT, and gives only its number.
  const overQuota = (error as NodeJS.ErrnoException | undefined)?.errno === -constants.errno.EDQUOT;
  return overQuota || ['ENOSPC', 'EFBIG', 'EDQUOT'].includes(codeOf(error) ?? '');
}

/** Throws now what `writeWhole` would throw after all the measuring. */
export function checkWritable(path: string, shownAs: string): void {
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    if (existing) fs.accessSync(path, fs.constants.W_OK);
    const folder = ancestors(dirname(path)).find((candidate) => fs.existsSync(candidate)) as string;
    // Only a real attempt tells: some file systems refuse even those whom the permissions allow.
    if (!existing || existing.isFile()) fs.rmdirSync(fs.mkdtempSync(join(folder, '.bench-')));
  } catch (error) {
    throw cannotWrite(shownAs, error);
  }
}

/** Replaces a file in one step: whatever happens, it is wholly old or wholly new. */
export async function writeWhole(path: string, text: string, shownAs: string): Promise<void> {
  const { default: writeFileAtomic } = await import('write-file-atomic');
  const fill = (file: string) => fs.writeFileSync(file, text);
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    if (fs.statSync(path, { throwIfNoEntry: false })?.isFile() === false) fill(path);
    // The library takes a short write for a whole one, so it is given nothing to write, and we fill its file.
    else await writeFileAtomic(path, '', { tmpfileCreated: fill });
  } catch (error) {
    throw cannotWrite(shownAs, error);
  }
}

/** Adds to a file, or makes it. If not all of `text` fits, none of it stays. */
export function appendWhole(path: string, text: string, shownAs: string, flag: 'a' | 'ax' = 'a'): void {
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
    const before = fs.statSync(path, { throwIfNoEntry: false });
    const file = fs.openSync(path, flag);
    try {
      fs.writeFileSync(file, text);
    } catch (error) {
      if (!before) fs.unlinkSync(path);
      else if (before.isFile()) fs.truncateSync(path, before.size);
      throw error;
    } finally {
      fs.closeSync(file);
    }
  } catch (error) {
    throw cannotWrite(shownAs, error);
  }
}

/** Makes a file, whole or not at all. Returns false, and touches nothing, if the name is taken. */
export function writeNew(path: string, text: string, shownAs: string): boolean {
  try {
    appendWhole(path, text, shownAs, 'ax');
    return true;
  } catch (error) {
    const cause = (error as UserError).cause as NodeJS.ErrnoException;
    if (codeOf(cause) === 'EEXIST' && cause.syscall === 'open') return false;
    throw error;
  }
}

/** A lock that has not been refreshed for this long was left by a killed run. */
const STALE_MS = 5000;
const RETRIES = { retries: 300, minTimeout: 20, maxTimeout: 200, randomize: true };

/** Runs `work` while no other run of this tool works on `path`. */
export async function whileLocked<T>(path: string, shownAs: string, work: () => Promise<T>): Promise<T> {
  const { lock } = await import('proper-lockfile');
  let release: () => Promise<void>;
  try {
    mkdirSync(dirname(path), { recursive: true });
    // By default the library throws from a timer when it finds the lock removed. Releasing it reports that instead.
    const options = { realpath: false, stale: STALE_MS, onCompromised() {} };
    // The library retries after any error, and waiting does not mend a full disk.
    release = await lock(path, options).catch((error) =>
      isOutOfRoom(error) ? Promise.reject(error) : lock(path, { ...options, retries: RETRIES }),
    );
  } catch (error) {
    throw new UserError(`Cannot lock ${shownAs} for writing: ${messageOf(error)}`, { cause: error });
  }
  try {
    return await work();
  } finally {
    await release().catch((error) => {
      throw new UserError(`The lock on ${shownAs} was lost while it was being written.`, { cause: error });
    });
  }
}
