// What a snapshot's version of a benchmark took from the working folder, and is not known to be as it was saved.

import { resolve } from 'node:path';
import type { Trace } from '../../core/benchmark.js';
import { listOf } from '../../core/format.js';
import type { Manifest } from '../../core/snapshot.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { packageOf } from '../../project/packages.js';
import type { Tree } from '../tree/tree.js';
import type { Contents } from './maker.js';

/** A snapshot as it was built. */
export interface Used {
  /** Absent where it runs in the working folder. */
  tree?: Tree;
  /** The real paths of the files in its bundle, with those of the project as they would be in the working folder. */
  bundled: string[];
  /** The folders of the stored packages that are still installed as they were. */
  unchanged: string[];
}

/** The code that the snapshot does not have, by paths from the root. */
export function lackingCode(root: string, saved: Manifest, candidate: Contents, used: Used, trace: Trace): string[] {
  const known = new Set([...Object.keys(saved.files), ...saved.lent, ...candidate.lent, ...candidate.workload]);
  const loaded = trace.scripts.map((path) => workingPathOf(used.tree, path));
  const names = [...used.bundled, ...loaded].filter((path) => !packageOf(path)).map((path) => portable(root, path));
  return [...new Set(names)].filter((name) => !known.has(name) && !Object.hasOwn(saved.data?.files ?? {}, name));
}

/** What it has a copy of, and still took from the working folder, as by an absolute path. */
export function bypassedCopies(root: string, saved: Manifest, { tree, bundled, unchanged }: Used, trace: Trace) {
  const outside = [...trace.scripts, ...trace.reads].filter((path) => !tree || !isWithin(tree.folder, path));
  const copies = new Set(Object.keys({ ...saved.files, ...saved.data?.files }).map((name) => resolve(root, name)));
  const stored = new Set(saved.packages.flatMap(({ name, loaded }) => (loaded ? name : [])));
  const isOtherPackage = (path: string) =>
    !!packageOf(path) && !(tree && isWithin(tree.folder, path)) && !unchanged.some((folder) => isWithin(folder, path));
  const packages = [
    ...bundled.filter(isOtherPackage),
    ...outside.filter((path) => isOtherPackage(path) && stored.has(packageOf(path)?.name ?? '')),
  ];
  return {
    files: tree ? outside.filter((path) => copies.has(path)) : [],
    packages: [...new Set(packages.map((path) => packageOf(path)?.name ?? ''))],
  };
}

export function describeLacking(names: string[]): string | undefined {
  if (names.length === 0) return undefined;
  return `Both sides ran today's ${listOf(names)}, which its snapshot does not have. --save-metrics records it.`;
}

export function describeUnseen({ programs }: Trace): string {
  return (
    `What ${listOf(programs)} reads cannot be seen, and its snapshot does not hold all that it may read, so both sides had today's files. ` +
    'Compare with --against, or accept this version with --save-metrics.'
  );
}

export function workingPathOf(tree: Tree | undefined, path: string): string {
  return tree && !packageOf(path) ? tree.standsFor(path) : path;
}
