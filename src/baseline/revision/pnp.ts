import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isFile, isWithin, portable } from '../../files/paths.js';
import type { Checkout } from './checkout.js';
import { copyInstalled } from './copy.js';

/** What Yarn's Plug'n'Play has in place of node_modules. */
export const PNP_FILES = [
  '.pnp.cjs',
  '.pnp.data.json',
  '.pnp.loader.mjs',
  '.yarn/cache',
  '.yarn/unplugged',
  '.yarn/install-state.gz',
];

const LOCATION = /("packageLocation": ")([^"]+)/g;
/** A package with peers has a made-up path, in which a number stands for that many `..`. */
const VIRTUAL = /^(.*?)\/(__virtual__\/[^/]+)\/(\d+)\/(.*)$/;

/** Gives the old tree today's Plug'n'Play install of `owner`, if there is one. Workspaces are then the old tree's. */
export function sharePnp(checkout: Checkout, owner: string): void {
  if (!isFile(join(owner, '.pnp.cjs')) || checkout.has(join(owner, '.pnp.cjs'))) return;
  copyInstalled(owner, checkout.inOld(owner), PNP_FILES);
  for (const path of ['.pnp.cjs', '.pnp.data.json'].map((name) => checkout.inOld(join(owner, name))).filter(isFile)) {
    const text = readFileSync(path, 'utf8');
    writeFileSync(
      path,
      text.replace(LOCATION, (_, key, location) => key + fromOld(checkout, owner, location)),
    );
  }
}

/** Yarn's global cache lies outside the repository, so the way there from the old tree is another. */
function fromOld(checkout: Checkout, owner: string, location: string): string {
  const [, base = '.', virtual, ups = '0', rest = location] = VIRTUAL.exec(location) ?? [];
  const target = resolve(owner, base, '../'.repeat(Number(ups)), rest);
  if (isWithin(checkout.commit.top, target)) return location;
  const way = `${portable(checkout.inOld(resolve(owner, base)), target)}/`;
  if (!virtual) return way;
  const down = way.replace(/^(\.\.\/)*/, '');
  return `${base}/${virtual}/${(way.length - down.length) / '../'.length}/${down}`;
}
