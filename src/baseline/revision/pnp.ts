import { constants, copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { copyInstalled } from '../tree/links.js';
import type { Checkout } from './checkout.js';

const MAPS = ['.pnp.cjs', '.pnp.data.json'];
/** What Yarn's Plug'n'Play has in place of node_modules. */
export const PNP_FILES = [...MAPS, '.pnp.loader.mjs', '.yarn/cache', '.yarn/unplugged', '.yarn/install-state.gz'];

const LOCATION = /("packageLocation": ")([^"]+)/g;
/** A package with peers has a made-up path, in which a number stands for that many `..`. */
const VIRTUAL = /^(.*?)\/(__virtual__\/[^/]+)\/(\d+)\/(.*)$/;
const IN_ARCHIVE = /^(.*?\.zip)[\\/](.*)$/;

/** Gives a revision the working folder's Plug'n'Play install of `owner`, if there is one. Workspaces are then the revision's. */
export function sharePnp(checkout: Checkout, owner: string): void {
  if (!isFile(join(owner, '.pnp.cjs')) || checkout.has(join(owner, '.pnp.cjs'))) return;
  copyInstalled(owner, checkout.pathOf(owner), PNP_FILES);
  takeInArchives(checkout.pathOf(owner), { folder: owner, top: checkout.working.top });
}

/**
 * Copies what the install in `folderInTree` has in Yarn's global cache to a cache of its own. Yarn refuses a file that two
 * installs lay claim to, and the baseline runs with the working folder's loaded too. `made` is where the install was made.
 */
export function takeInArchives(folderInTree: string, made: { folder: string; top: string }): void {
  const moved = (location: string) => {
    const [, base = '.', virtual, ups = '0', rest = location] = VIRTUAL.exec(location) ?? [];
    const target = resolve(made.folder, base, '../'.repeat(Number(ups)), rest);
    if (isWithin(made.top, target)) return location;
    const way = `${portable(resolve(folderInTree, base), takeIn(target, folderInTree))}/`;
    const down = way.replace(/^(\.\.\/)*/, '');
    if (virtual) return `${base}/${virtual}/${(way.length - down.length) / '../'.length}/${down}`;
    return way === down ? `./${way}` : way;
  };
  for (const path of MAPS.map((name) => join(folderInTree, name)).filter(isFile)) {
    const text = readFileSync(path, 'utf8');
    writeFileSync(
      path,
      text.replace(LOCATION, (_, key, location) => key + moved(location)),
    );
  }
}

/** The new place of a package. One that is in no archive, or that was never fetched, stays where it is. */
function takeIn(target: string, folderInTree: string): string {
  const [, archive = '', inside = ''] = IN_ARCHIVE.exec(target) ?? [];
  if (!isFile(archive)) return target;
  const copy = join(folderInTree, '.yarn', 'cache', basename(archive));
  mkdirSync(dirname(copy), { recursive: true });
  if (!isFile(copy)) copyFileSync(archive, copy, constants.COPYFILE_FICLONE);
  return join(copy, inside);
}
