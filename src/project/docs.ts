import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { ancestors, isWithin, quietly } from './files/paths.js';

/**
 * A path to a page of the manual that opens from the folder `from`. The manual has no address but the installed package. That is a
 * real folder under Plug'n'Play too, since package.json has `preferUnplugged`.
 */
export function pathOfPage(page: string, from = folderOfUser(), packageFolder = ownFolder()): string {
  // pnpm links to a folder with a long name. The link is shorter, and outlasts an upgrade.
  const link = [from, process.cwd()]
    .flatMap(ancestors)
    .map((folder) => join(folder, 'node_modules/ratchet-bench'))
    .find((path) => quietly(() => realpathSync(path)) === packageFolder);
  const path = join(link ?? packageFolder, 'docs', page);
  return link || isWithin(from, path) ? relative(from, path) : path;
}

/** A package manager runs a script in the folder of its package, and names the folder in which it was started. */
function folderOfUser(): string {
  return process.env.INIT_CWD || process.cwd();
}

function ownFolder(): string {
  return dirname(createRequire(import.meta.url).resolve('ratchet-bench/package.json'));
}
