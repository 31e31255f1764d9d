import { mkdtempSync, realpathSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findUp } from './files/paths.js';
import { cannotWrite, writeNew } from './files/write.js';

/** From a file in a run's folder to the root. Bundles that import an external file by its path rely on it. */
export const WAY_TO_ROOT = '../../';

/** Makes `.bench/`, which tells git to ignore it, and returns its path. */
export function scratchFolder(root: string): string {
  const folder = join(root, '.bench');
  writeNew(join(folder, '.gitignore'), '*\n', '.bench/.gitignore');
  return folder;
}

export function temporaryFolder(): string {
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
