// What a snapshot keeps of the files that a benchmark uses other than as code.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { StoredData } from '../../core/snapshot.js';
import { isFile, isFolder, namesIn, portable } from '../../project/files/paths.js';
import { filesUnder, type Inventory } from '../../project/inventory.js';
import { CODE } from '../../project/workload.js';
import { pathsIn } from '../tree/compare.js';
import type { Tree } from '../tree/tree.js';
import type { Usage } from '../tree/working.js';
import { bytesOf } from './content.js';

/** For one benchmark. What does not fit is recorded by its hash. */
const MOST_BYTES = 2 * 2 ** 20;
const MOST_OTHER_FILES = 500;

/** The data of one benchmark, by absolute paths. */
export interface DataFiles {
  copied: string[];
  lent: string[];
  listings: string[];
  others: StoredData['others'];
}

/** Undefined for a benchmark that asks nothing of the project but its code. */
export function dataOf(usage: Usage, inventory: Inventory): DataFiles | undefined {
  const { code, trace } = usage;
  const scripts = new Set(code);
  const isData = (path: string) => inventory.isOfTheProject(path) && !scripts.has(path);
  const listings = trace.listings.filter(isData);
  if (!trace.isPartial && listings.length === 0 && !pathsIn(trace).some(isData)) return undefined;

  const read = usage.read.filter(isData);
  const others = trace.isPartial ? otherFiles(usage, inventory) : [];
  const sizes = new Map([...read, ...others].map((path) => [path, statSync(path).size]));
  const sizeOf = (path: string) => sizes.get(path) ?? 0;
  const fits = others.length <= MOST_OTHER_FILES && [...sizes.values()].reduce((a, b) => a + b, 0) <= MOST_BYTES;
  const files = fits ? [...read, ...others] : read;

  const data: DataFiles = { copied: [], lent: [], listings, others: undefined };
  if (trace.isPartial) data.others = fits ? 'listed' : 'hashed';
  const ignored = inventory.ignoredAmong(files);
  let bytes = 0;
  for (const path of files.toSorted((a, b) => sizeOf(a) - sizeOf(b))) {
    const isCode = CODE.test(path) && !path.endsWith('.node');
    const isPublic = ignored.has(path) ? inventory.isPlainOutput(path) : isCode || inventory.isTracked(path);
    if (isPublic) bytes += sizeOf(path);
    (isPublic && bytes <= MOST_BYTES ? data.copied : data.lent).push(path);
  }
  return data;
}

/** The project's sources and build output that a benchmark was not seen to use. */
export function otherFiles({ code, configs, read }: Usage, inventory: Inventory): string[] {
  const used = new Set([...code, ...configs, ...read]);
  return [...new Set([...inventory.sources, ...inventory.outputFolders.flatMap(filesUnder)])].filter(
    (path) => !used.has(path),
  );
}

/** The names in a folder that git does not ignore. A folder's ends in a slash. */
export function listingOf(folder: string, inventory: Inventory): string[] {
  const paths = namesIn(folder)
    .map((name) => join(folder, name))
    .filter((path) => inventory.isOfTheProject(path));
  const ignored = new Set([...inventory.ignored, ...inventory.ignoredAmong(paths.filter(isFile))]);
  const kept = paths.filter((path) => !ignored.has(path));
  return kept.map((path) => portable(folder, path) + (isFolder(path) ? '/' : '')).sort();
}

/** Writes a snapshot's data over a mirror, and gives each folder that was listed the names that it had. */
export function writeData(tree: Tree, data: StoredData, textOf: (hash: string) => string, inventory: Inventory): void {
  const { root } = tree.working;
  for (const [name, hash] of Object.entries(data.files)) tree.write(join(tree.root, name), bytesOf(textOf(hash)));
  for (const [name, saved] of Object.entries(data.listings)) {
    const folder = join(root, name);
    tree.makeFolder(tree.pathOf(folder));
    const added = listingOf(folder, inventory).filter((entry) => !saved.includes(entry));
    for (const entry of added) tree.remove(tree.pathOf(join(folder, entry)));
    // A link would not pass for the file or the folder that it stands for.
    for (const entry of saved) {
      const path = join(folder, entry);
      if (entry.endsWith('/')) tree.makeFolder(tree.pathOf(path));
      else if (!tree.has(path)) tree.write(tree.pathOf(path), '');
      else if (tree.isLinked(path) && isFile(path)) tree.take(path);
    }
  }
}

/** Every path from the root that a snapshot's data has a word on. */
export function namesInData({ files, lent, listings }: StoredData): string[] {
  const entries = Object.entries(listings).flatMap(([folder, names]) =>
    names.map((name) => (folder === '.' ? name : `${folder}/${name}`)),
  );
  return [...Object.keys(files), ...lent, ...entries];
}
