// Where a tree differs from the working folder, in what one benchmark uses.

import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Bundle } from '../../bundle/bundle.js';
import type { BenchFile, Trace } from '../../core/benchmark.js';
import { listOf } from '../../core/format.js';
import { hashText } from '../../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import { isFile, isFolder, isWithin, namesIn, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { installedFor } from '../../project/packages.js';
import { WAY_TO_ROOT } from '../../project/scratch.js';
import { contentOf } from '../snapshot/content.js';
import type { Tree } from './tree.js';
import type { Usage } from './working.js';

/** In esbuild's output, an import that is left to Node and leads up. */
const EXTERNAL_PATH = /(?:from |import |import\()"(\.\.\/[^"\n]+)"/g;
const SOURCE = /\.([cm]?[jt]sx?|json)$/;

/** By tree, since a package of the working folder may change between two runs. */
const folderMarks = new WeakMap<Tree, Map<string, string>>();

/** `entry` is the bench file of `bundle`, which may have had another path. */
export function isSameBundle(tree: Tree, bundle: Bundle, { path, program }: BenchFile, entry = path): boolean {
  const code = asIfBuiltInPlace(tree, bundle).replaceAll(entry, () => path);
  return hashText(code, SNAPSHOT_HASH_DIGITS) === program.hash;
}

/** Every path of a trace but for the folders that it listed. */
export function pathsIn({ scripts, reads, lookups }: Trace): string[] {
  return [...scripts, ...reads, ...lookups];
}

/**
 * Those of `paths`, and of the entries of the folders in `listings`, that only one side has or that hold other bytes.
 * All are paths in the working folder.
 */
export function differencesIn(tree: Tree, paths: string[], listings: string[] = []): string[] {
  const entries = listings.flatMap((folder) => {
    const [own, other] = [new Set(namesIn(folder)), new Set(namesIn(tree.pathOf(folder)))];
    return [...own, ...other].filter((name) => own.has(name) !== other.has(name)).map((name) => join(folder, name));
  });
  const files = [...new Set(paths)].filter((path) => !isSameEntry(path, tree.pathOf(path)));
  return [...new Set([...files, ...entries])].sort();
}

/** Undefined where there are none. */
export function describeFiles(root: string, differing: string[]): string | undefined {
  if (differing.length === 0) return undefined;
  return `A file that it uses at run time has changed: ${listOf(differing.map((path) => portable(root, path)))}.`;
}

export function describeOwnData(names: string): string {
  return `Each side had its own data, which differs in ${names}. A change may come from the data, and not from the code.`;
}

export const USE_RELATIVE_PATH = 'Use a relative path, or one that starts from import.meta.url.';
export const OTHER_FLAGS = "The runtime's flags have changed.";
export const OTHER_PACKAGES = 'A package that it uses has changed.';

/** For the packages that are loaded at run time. One may be committed, or be written to by the build. */
export function loadsSamePackages(tree: Tree, { file, packages }: Pick<Usage, 'file' | 'packages'>): boolean {
  const from = dirname(join(tree.working.root, file.path));
  return packages.every(({ name, isLoaded }) => {
    if (!isLoaded) return true;
    const [own, other] = [installedFor(from, name), installedFor(tree.pathOf(from), name)];
    return own === other || (!!own && !!other && markOfFolder(tree, own) === markOfFolder(tree, other));
  });
}

/** Installed packages are linked into a tree, so its bundle names them by paths that lead out of it. This undoes that. */
export function asIfBuiltInPlace(tree: Tree, bundle: Bundle): string {
  return inPlaceFor(tree, bundle)(bundle.code);
}

/** The same for any part of the bundle's text. */
export function inPlaceFor(tree: Tree, { code, inputs }: Bundle): (text: string) => string {
  const externals = [...code.matchAll(EXTERNAL_PATH)].map(([, path = '']) => path.slice(WAY_TO_ROOT.length));
  const ways = new Set([...inputs, ...externals].flatMap((path) => /^\.\.\/.*?node_modules\//.exec(path)?.[0] ?? []));
  const outward = [...ways].filter((way) => !isWithin(tree.folder, resolve(tree.root, way)));
  const inPlace = (way: string) => `${portable(tree.working.root, resolve(tree.root, way))}/`;
  return (given) => outward.reduce((text, way) => text.replaceAll(way, () => inPlace(way)), given);
}

function isSameEntry(path: string, other: string): boolean {
  if (!isFile(path) || !isFile(other)) return isFile(path) === isFile(other) && isFolder(path) === isFolder(other);
  // A snapshot stores code without its byte order mark, and in UTF-8.
  return markOfFile(path) === markOfFile(other) || (SOURCE.test(path) && contentOf(path) === contentOf(other));
}

function markOfFolder(tree: Tree, folder: string): string {
  const marks = getOrInsert(folderMarks, tree, () => new Map<string, string>());
  return getOrInsert(marks, folder, () => {
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
    return names.map((name) => name + markOfFile(join(folder, name))).join();
  });
}
