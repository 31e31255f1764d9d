// Whether a tree holds the same code as the working folder, for one benchmark.

import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Bundle } from '../../bundle/bundle.js';
import type { BenchFile } from '../../core/benchmark.js';
import { hashText } from '../../core/hash.js';
import { SNAPSHOT_HASH_DIGITS } from '../../core/snapshot.js';
import { getOrInsert } from '../../core/util.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { installedFor, packageOf } from '../../project/packages.js';
import { WAY_TO_ROOT } from '../../project/scratch.js';
import { contentOf } from '../snapshot/content.js';
import type { Tree } from './tree.js';
import type { Usage } from './working.js';

/** In esbuild's output, an import that is left to Node and leads up. */
const EXTERNAL_PATH = /(?:from |import |import\()"(\.\.\/[^"\n]+)"/g;
const CODE = /\.([cm]?[jt]sx?|json)$/;

/** By tree, since a package of the working folder may change between two runs. */
const folderMarks = new WeakMap<Tree, Map<string, string>>();

/** `entry` is the bench file of `bundle`, which may have had another path. */
export function isSameBundle(tree: Tree, bundle: Bundle, { path, program }: BenchFile, entry = path): boolean {
  const code = asIfBuiltInPlace(tree, bundle).replaceAll(entry, () => path);
  return hashText(code, SNAPSHOT_HASH_DIGITS) === program.hash;
}

/**
 * Each side loads and reads the files of its own tree, so the same bundle can still do other work. `paths` are the
 * project's files to compare. The packages are those that the benchmark loads at run time.
 */
export function usesSameFiles(tree: Tree, { file, packages }: Usage, paths: string[]): boolean {
  if (!paths.every((path) => isSameFile(path, tree.pathOf(path)))) return false;
  const from = dirname(join(tree.working.root, file.path));
  // A package may be committed, or be written to by the build.
  return packages.every(({ name, isLoaded }) => {
    if (!isLoaded) return true;
    const [own, other] = [installedFor(from, name), installedFor(tree.pathOf(from), name)];
    return own === other || (!!own && !!other && markOfFolder(tree, own) === markOfFolder(tree, other));
  });
}

/** The working folder's files that went into a tree's bundle, as when a linked package imports a workspace. */
export function leaksOf(tree: Tree, { inputs }: Pick<Bundle, 'inputs'>): string[] {
  return inputs
    .filter((input) => input.startsWith('../'))
    .map((input) => resolve(tree.root, input))
    .filter((path) => isWithin(tree.working.top, path) && !isWithin(tree.folder, path) && !packageOf(path));
}

/** Installed packages are linked into a tree, so its bundle names them by paths that lead out of it. This undoes that. */
export function asIfBuiltInPlace(tree: Tree, { code, inputs }: Bundle): string {
  const externals = [...code.matchAll(EXTERNAL_PATH)].map(([, path = '']) => path.slice(WAY_TO_ROOT.length));
  const ways = new Set([...inputs, ...externals].flatMap((path) => /^\.\.\/.*?node_modules\//.exec(path)?.[0] ?? []));
  const inPlace = (way: string) => `${portable(tree.working.root, resolve(tree.root, way))}/`;
  return [...ways]
    .filter((way) => !isWithin(tree.folder, resolve(tree.root, way)))
    .reduce((text, way) => text.replaceAll(way, () => inPlace(way)), code);
}

/** A snapshot stores code without its byte order mark, and in UTF-8. */
function isSameFile(path: string, other: string): boolean {
  return markOfFile(path) === markOfFile(other) || (CODE.test(path) && contentOf(path) === contentOf(other));
}

function markOfFolder(tree: Tree, folder: string): string {
  const marks = getOrInsert(folderMarks, tree, () => new Map<string, string>());
  return getOrInsert(marks, folder, () => {
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
    return names.map((name) => name + markOfFile(join(folder, name))).join();
  });
}
