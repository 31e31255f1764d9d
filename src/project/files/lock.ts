import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, UserError } from '../../core/errors.js';
import { isOutOfRoom } from './write.js';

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
