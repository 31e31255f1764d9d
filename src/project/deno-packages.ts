// The `jsr:` and `npm:` imports of Deno, and where their packages are installed.

import { existsSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { exports as resolveExports } from 'resolve.exports';
import { hashText } from '../core/hash.js';
import { readLoosely } from './files/json.js';
import { isFile, namesIn, portable, quietly } from './files/paths.js';
import { installedFor, readManifest } from './packages.js';

export interface PackageImport {
  /** Absent for a bare name. */
  registry?: 'jsr' | 'npm';
  name: string;
  /** Empty where any version will do. */
  range: string;
  /** Empty, or it starts with a slash. */
  subpath: string;
}

export interface Located {
  target?: string;
  /** The files that decide the target. */
  readFrom: string[];
}

const OF_A_REGISTRY = /^(jsr|npm):\/?((?:@[^/]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/;
const BARE = /^((?:@[^/]+\/)?[^/\\:.][^/\\:]*)(\/.*)?$/;
/** Deno allows no other range in an import: `1`, `1.2.x`, `~1.2`, `^1.2.3` or an exact version. */
const RANGE = /^([~^=]?)v?(\d+(?:\.\d+){0,2})(?:\.[xX*])*(-[^+]+)?(?:\+.*)?$/;
const VENDORED_FILE = /^(.*[\\/]vendor[\\/]jsr\.io[\\/]@[^\\/]+[\\/][^\\/]+[\\/][^\\/]+)[\\/]/;
const META_ENDING = '_meta.json';
const HASH_DIGITS_IN_A_NAME = 5;

export function packageImportOf(specifier: string): PackageImport | undefined {
  const [, registry, name = '', range = '', subpath = ''] = OF_A_REGISTRY.exec(specifier) ?? [];
  if (registry === 'jsr' || registry === 'npm') return { registry, name, range, subpath };
  const bare = BARE.exec(specifier);
  return bare?.[1] ? { name: bare[1], range: '', subpath: bare[2] ?? '' } : undefined;
}

/** A tag such as `latest` takes any version, and a package without a version is in any range. */
export function inRange(version: unknown, range: string): boolean {
  const [, operator, numbers, prerelease = ''] = RANGE.exec(range) ?? [];
  if (typeof version !== 'string' || numbers === undefined) return true;
  const least = numbers.split('.').map(Number);
  const [, , ownNumbers = '', ownPrerelease = ''] = RANGE.exec(version) ?? [];
  if (ownPrerelease && (!prerelease || ownNumbers !== numbers)) return false;
  const own = ownNumbers.split('.').map(Number);
  const sharesFirst = (count: number) => least.slice(0, count).every((part, index) => part === own[index]);
  if (operator !== '^' && operator !== '~') return sharesFirst(least.length) && ownPrerelease === prerelease;

  const upToFirstNonZero = least.findIndex((part) => part > 0) + 1 || least.length;
  const isRecentEnough = ownPrerelease ? compare(ownPrerelease, prerelease) >= 0 : compare(ownNumbers, numbers) >= 0;
  return isRecentEnough && sharesFirst(operator === '~' ? 2 : upToFirstNonZero);
}

function compare(version: string, other: string): number {
  return version.localeCompare(other, 'en', { numeric: true });
}

/** The file that a manifest's `exports` gives for a subpath, from the manifest's folder. */
export function exportOf(exports: unknown, subpath: string): string | undefined {
  const manifest = { name: 'package', exports: exports as string };
  return quietly(() => resolveExports(manifest, `.${subpath}`) || undefined)?.[0];
}

/** JSR serves its packages to npm as `@jsr/scope__name`, and `jsr add` installs those under their own names. */
export function namesInNodeModules({ registry, name }: PackageImport): string[] {
  return registry === 'jsr' ? [`@jsr/${name.slice(1).replace('/', '__')}`, name] : [name];
}

/** The import by which code in `folder` reaches this one in `node_modules`, if a version in its range is there. */
export function inNodeModules(folder: string, wanted: PackageImport): string | undefined {
  const name = namesInNodeModules(wanted).find((candidate) => {
    const installed = installedFor(folder, candidate);
    return installed !== undefined && inRange(readManifest(installed).version, wanted.range);
  });
  return name && name + wanted.subpath;
}

/**
 * A `jsr:` import in the `vendor` folder beside one of these `deno.json` files. Of several versions in range it takes
 * one that `isPresent`, then one that is in `deno.lock`, then the latest.
 */
export function inVendor(
  configs: string[],
  { registry, name, range, subpath }: PackageImport,
  isPresent: (path: string) => boolean,
): Located | undefined {
  const homeIn = (folder: string) => join(folder, 'vendor', 'jsr.io', name);
  const config = registry === 'jsr' && configs.find((path) => existsSync(homeIn(dirname(path))));
  if (!config) return undefined;
  const home = homeIn(dirname(config));
  const metaOf = (version: string) => join(home, version + META_ENDING);
  const versions = namesIn(home)
    .filter((entry) => entry.endsWith(META_ENDING))
    .map((entry) => entry.slice(0, -META_ENDING.length))
    .filter((version) => inRange(version, range) && existsSync(join(home, version)))
    .sort((a, b) => compare(b, a));
  const lock = join(dirname(config), 'deno.lock');
  const needsLock = versions.length > 1 && isFile(lock);
  const locked = Object(needsLock ? readLoosely(lock).jsr : undefined);
  const own = versions.filter((version) => isPresent(metaOf(version)));
  const choices = own.length > 0 ? own : versions;
  const version = choices.find((each) => `${name}@${each}` in locked) ?? choices[0];
  const file = version && exportOf(readLoosely(metaOf(version)).exports, subpath);
  if (!file) return undefined;
  const readFrom = [config, metaOf(version), ...(needsLock ? [lock] : [])];
  return { target: vendoredPath(join(home, version), file), readFrom };
}

/** Where a relative import of a vendored file leads. Undefined for any other import. */
export function besideVendored(importer: string, specifier: string): string | undefined {
  const folder = /^\.\.?\//.test(specifier) && VENDORED_FILE.exec(importer)?.[1];
  return folder ? vendoredPath(folder, posix.join(portable(folder, dirname(importer)), specifier)) : undefined;
}

/** Deno stores a name that some file system might confuse with another, such as `Up.ts`, as `#up_ea463.ts`. */
function vendoredPath(folder: string, file: string): string {
  return file.split('/').reduce((parent, name) => {
    const hash = `_${hashText(name, HASH_DIGITS_IN_A_NAME)}`;
    return join(parent, namesIn(parent).find((entry) => entry.startsWith('#') && entry.includes(hash)) ?? name);
  }, folder);
}
