import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf } from '../../core/errors.js';
import { isFile } from '../files/paths.js';
import { windowsFolder } from './processes.js';

const NEVER_COPIED = ['.bench', '.git'];
const MOST_COPIED_FILES = 50_000;
const RETRIES = 3;
const RETRY_DELAY_MS = 100;
/** What Windows says while a process that is ending, or a virus scanner, still has a file open. */
const STILL_IN_USE = ['EBUSY', 'ENOTEMPTY', 'EPERM'];

/**
 * Makes `path` lead to the file or folder `target`, which may be given from the folder of `path`. Where the system
 * has no such link, `path` is a copy.
 */
export function link(target: string, path: string): void {
  const source = resolve(dirname(path), target);
  if (!canLinkFiles() && isFile(source)) return void fs.copyFileSync(source, path);
  try {
    fs.symlinkSync(target, path, 'junction');
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
    copyInstead(source, path, error);
  }
}

/** Windows lets anybody link a folder, but not a file. */
export function canLinkFiles(): boolean {
  return process.platform !== 'win32';
}

/** The copy of a linked workspace would stay the candidate's code, so a folder that holds a link is refused. */
function copyInstead(source: string, path: string, refusal: unknown): void {
  let files = 0;
  const filter = (from: string) => {
    if (NEVER_COPIED.includes(basename(from))) return false;
    if (++files > MOST_COPIED_FILES || fs.lstatSync(from).isSymbolicLink()) throw refusal;
    return true;
  };
  fs.cpSync(source, path, { recursive: true, filter });
}

/** Removes a file, a link, or a folder with all in it, if it is there. No link is followed. */
export function remove(path: string): void {
  // On Windows, `rmSync` of Node 23 to 24.13 crashes or does nothing if the path is not all ASCII.
  if (process.platform === 'win32') removeWithRetries(path);
  else fs.rmSync(path, { recursive: true, force: true, maxRetries: RETRIES });
}

function removeWithRetries(path: string, attempt = 1): void {
  try {
    removeEach(path);
  } catch (error) {
    if (attempt > RETRIES || ![...STILL_IN_USE, 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * RETRY_DELAY_MS);
    removeWithRetries(path, attempt + 1);
  }
}

/** `lstat` takes a junction for a link, and `unlink` removes one, as it does a read-only file. */
function removeEach(path: string): void {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    for (const name of fs.readdirSync(path)) removeEach(join(path, name));
    fs.rmdirSync(path);
  } else if (stats) fs.unlinkSync(path);
}

/** The user's folder for temporary files, and then the system's own. */
export function temporaryFolders(): string[] {
  return [resolve(tmpdir()), process.platform === 'win32' ? join(windowsFolder(), 'Temp') : '/tmp'];
}

/** Whether a program that opens a file for writing, as V8 does, fails while anybody else has it open. */
export function opensExclusively(): boolean {
  return process.platform === 'win32';
}
