// What a snapshot's version of a benchmark took from the working folder, and is not known to be as it was saved.

import { resolve } from 'node:path';
import type { Trace } from '../../core/benchmark.js';
import { listOf } from '../../core/format.js';
import type { Manifest } from '../../core/snapshot.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { packageOf } from '../../project/packages.js';
import { differencesIn, USE_RELATIVE_PATH } from '../tree/compare.js';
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

interface Sides {
  root: string;
  saved: Manifest;
  candidate: Contents;
}

export interface Findings {
  /** The project's code and the packages that it ran, and that the snapshot does not have. A new workload may need them. */
  lacking: string[];
  packages: string[];
  /** Why it does not count as compared under any workload. */
  shared?: string;
}

export function audit(sides: Sides, used: Used, trace: Trace): Findings {
  const isUnseen = trace.programs.length > 0 && !sides.saved.data?.others;
  return {
    lacking: lackingCode(sides, used, trace),
    packages: otherPackages(sides.saved, used, trace),
    shared: describeBypassed(sides, used, trace) ?? (isUnseen ? describeUnseen(trace) : undefined),
  };
}

function lackingCode({ root, saved, candidate }: Sides, { tree, bundled }: Used, trace: Trace): string[] {
  const held = Object.keys({ ...saved.files, ...saved.data?.files });
  const known = new Set([...held, ...saved.lent, ...candidate.lent, ...candidate.workload]);
  const loaded = trace.scripts.map((path) => workingPathOf(tree, path));
  const names = [...bundled, ...loaded].filter((path) => !packageOf(path)).map((path) => portable(root, path));
  return [...new Set(names)].filter((name) => !known.has(name));
}

/** A package that is loaded at run time and not stored is an input of the entry, which is compared by its hash. */
function otherPackages(saved: Manifest, { tree, bundled, unchanged }: Used, trace: Trace): string[] {
  const stored = new Set(saved.packages.flatMap(({ name, loaded }) => (loaded ? name : [])));
  const loaded = [...trace.scripts, ...trace.reads].filter((path) => stored.has(packageOf(path)?.name ?? ''));
  const own = tree ? [tree.folder, ...unchanged] : unchanged;
  const others = [...bundled, ...loaded].filter((path) => !own.some((folder) => isWithin(folder, path)));
  return [...new Set(others.flatMap((path) => packageOf(path)?.name ?? []))];
}

/** For changed files that it has a copy of, and still took from the working folder, as by an absolute path. */
function describeBypassed({ root, saved }: Sides, { tree }: Used, trace: Trace): string | undefined {
  const copies = new Set(Object.keys({ ...saved.files, ...saved.data?.files }).map((name) => resolve(root, name)));
  const taken = [...trace.scripts, ...trace.reads].filter((path) => copies.has(path));
  const names = tree ? differencesIn(tree, taken).map((path) => portable(root, path)) : [];
  if (names.length === 0) return undefined;
  return `Both sides used the working folder's ${listOf(names)}, by a path that leads out of the snapshot. ${USE_RELATIVE_PATH}`;
}

export function describeLacking(names: string[]): string | undefined {
  if (names.length === 0) return undefined;
  return `Both sides ran the working folder's ${listOf(names)}, which the snapshot does not have. Compare with --against, or accept this version with --save-metrics.`;
}

export function describeUnseen({ programs }: Trace): string {
  return (
    `What ${listOf(programs)} reads cannot be seen, and the snapshot does not hold every file of the project. ` +
    "So both sides had the working folder's files. " +
    'Compare with --against, or accept this version with --save-metrics.'
  );
}

export function workingPathOf(tree: Tree | undefined, path: string): string {
  return tree && !packageOf(path) ? tree.standsFor(path) : path;
}
