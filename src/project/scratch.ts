import { mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findUp } from './files/paths.js';
import { cannotWrite, writeNew } from './files/write.js';
import { type Reaper, startReaper } from './reaper.js';

/** From a file in a run's folder to the root. Bundles that import an external file by its path rely on it. */
export const WAY_TO_ROOT = '../../';

/** Makes `.bench/`, which tells git to ignore it, and returns its path. */
export function scratchFolder(root: string): string {
  const folder = join(root, '.bench');
  writeNew(join(folder, '.gitignore'), '*\n', '.bench/.gitignore');
  return folder;
}

function temporaryFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), 'ratchet-bench-')));
  } catch (error) {
    throw cannotWrite(`in ${tmpdir()}`, error);
  }
}

/** A new folder for one run's bundles. It lies under the root, so that they find the project's packages. */
export function runFolder(root: string): string {
  try {
    return mkdtempSync(join(scratchFolder(root), 'run-'));
  } catch {
    // A read-only project can still be measured.
    const folder = temporaryFolder();
    const owner = findUp(root, 'node_modules');
    if (owner) symlinkSync(join(owner, 'node_modules'), join(folder, 'node_modules'), 'junction');
    return folder;
  }
}

/** What a run makes on the side. All of it is gone when the run ends, however it ends. */
export class Scratch {
  /** For bundles and logs. */
  readonly folder: string;
  readonly reaper: Reaper = startReaper();
  readonly #folders: string[] = [];

  constructor(root: string) {
    try {
      this.folder = this.#keep(runFolder(root));
    } catch (error) {
      this.reaper.stop();
      throw error;
    }
  }

  /** A new folder outside the project. */
  temporaryFolder(): string {
    return this.#keep(temporaryFolder());
  }

  /** Runs `work`, and then removes the temporary folders that it made. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const earlier = this.#folders.length;
    try {
      return await work();
    } finally {
      this.#removeFrom(earlier);
    }
  }

  close(): void {
    this.#removeFrom(0);
    this.reaper.stop();
  }

  #keep(folder: string): string {
    this.#folders.push(folder);
    this.reaper.discard(folder);
    return folder;
  }

  #removeFrom(index: number): void {
    for (const folder of this.#folders.splice(index)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
