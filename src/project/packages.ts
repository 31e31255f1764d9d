import { readFileSync, realpathSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { ancestors, findUp, isFile, quietly } from './files/paths.js';

/** The settings files that bear on how esbuild reads the code in and below their folder. */
export const CONFIG_NAMES = ['package.json', 'tsconfig.json', 'jsconfig.json'];

export interface InstalledPackage {
  name: string;
  folder: string;
}

/** The installed package that a file belongs to. A linked workspace is not one: its real path is in the project. */
export function packageOf(path: string): InstalledPackage | undefined {
  const match = /^(?:.*[\\/])?node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)(?=[\\/])/.exec(path);
  if (!match?.[1]) return undefined;
  const found = { name: match[1].replace('\\', '/'), folder: match[0] };
  return found.name.startsWith('.') ? (packageInStore(found.folder, dirname(path)) ?? found) : found;
}

/** By the folder of a file. A store has a folder for each package and version, so an answer stays true. */
const packagesInStores = new Map<string, InstalledPackage>();

/**
 * No package's name starts with a dot, so such a folder is a tool's own. Where it is a store, as in Yarn's
 * `.store/<slug>/package`, only the manifest says which package a file is in.
 */
function packageInStore(store: string, holder: string): InstalledPackage | undefined {
  const known = packagesInStores.get(holder);
  if (known) return known;
  const folder = ancestors(holder).findLast((each) => each.length > store.length && isFile(join(each, 'package.json')));
  // Generated code, such as `.prisma/client`, is imported by its path.
  if (!folder || dirname(folder) === store) return undefined;
  const { name } = readManifest(folder);
  if (typeof name !== 'string') return undefined;
  packagesInStores.set(holder, { name, folder });
  return { name, folder };
}

interface Manifest {
  name?: unknown;
  version?: string;
  type?: string;
  exports?: unknown;
  imports?: unknown;
  sideEffects?: unknown;
  dependencies?: object;
  devDependencies?: object;
}

export function readManifest(folder: string | undefined): Manifest {
  return (folder && quietly(() => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')))) || {};
}

export function isEsModule(path: string): boolean {
  if (extname(path) !== '.js') return extname(path) === '.mjs';
  return readManifest(findUp(dirname(path), 'package.json')).type === 'module';
}

/** Whether a file that a benchmark loaded is an addon, a library or a program. `scripts` are those that ran as code. */
export function isNative(path: string, scripts: string[]): boolean {
  return /\.(node|exe|so(\.\d+)*|dll|dylib)$/.test(path) || (!extname(path) && !scripts.includes(path));
}

/** Whether an import is of this name, or of a path below it. */
export function isUnder(specifier: string, name: string): boolean {
  return specifier === name || specifier.startsWith(`${name}/`);
}

/** The real folder of the package that code in the folder `from` gets by this name. */
export function installedFor(from: string, name: string): string | undefined {
  const holder = findUp(from, join('node_modules', name));
  return holder && realpathSync(join(holder, 'node_modules', name));
}
