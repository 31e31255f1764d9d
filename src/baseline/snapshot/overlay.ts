import { resolve } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { Manifest, SavedTree } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { portable } from '../../project/files/paths.js';
import { isWorkload } from '../../project/workload.js';
import { isSettingsFile, overlayWorkload, type Underlay } from '../tree/overlay.js';
import type { Usage } from '../tree/working.js';
import { stemOf } from './build.js';
import type { Contents, SnapshotMaker } from './maker.js';

/**
 * The candidate's workload on the rest of a snapshot. A snapshot is a partial tree, so it cannot tell new code from code
 * that its own workload did not reach. It therefore takes any code that it lacks, in case the workload needs that.
 */
export async function withWorkload(
  saved: SavedTree,
  usage: Usage,
  maker: SnapshotMaker,
  bundler: Bundler,
): Promise<SavedTree> {
  const { manifest } = saved;
  const candidate = maker.contentsOf(usage);
  const textOf = (hash: string) => maker.texts.get(hash) ?? saved.textOf(hash);
  const nameOf = (path: string) => portable(bundler.root, path);

  const files = Object.fromEntries(
    Object.entries(manifest.files).filter(([name]) => !wasWorkload(manifest, candidate, name)),
  );
  const stems = new Set(Object.keys(files).flatMap((name) => [stemOf(name), stemOf(name).replace(/\/index$/, '')]));
  const benchFile = manifest.files[manifest.entry] ?? candidate.files[candidate.entry];
  if (benchFile) files[candidate.entry] = benchFile;
  const underlay: Underlay = {
    has: (path) => Object.hasOwn(files, nameOf(path)),
    // An import would find such a file in place of the saved one.
    mayAdd: (path) => !stems.has(stemOf(nameOf(path))),
    take(path) {
      files[nameOf(path)] = candidate.files[nameOf(path)] as string;
      return true;
    },
    read: async (path) => textOf(files[nameOf(path)] as string),
    write(path, text) {
      files[nameOf(path)] = maker.texts.add(text);
    },
  };
  const paths = Object.keys(candidate.files).map((name) => resolve(bundler.root, name));
  await overlayWorkload(underlay, usage, paths, bundler);

  const both = (names: string[], others: string[]) => [...new Set([...names, ...others])].sort();
  return {
    manifest: {
      entry: candidate.entry,
      settings: manifest.settings,
      files: sortedByKey(files),
      scripts: both(manifest.scripts, candidate.scripts).filter((name) => name in files),
      lent: both(manifest.lent, candidate.lent).filter((name) => !(name in files)),
      packages: manifest.packages,
    },
    textOf,
  };
}

/** Whether the bench file or a helper of it has changed since a snapshot was saved. */
export function differsInWorkload(saved: Manifest, candidate: Contents): boolean {
  const workload = Object.entries(saved.files).filter(([name]) => wasWorkload(saved, candidate, name));
  return (
    workload.length !== candidate.workload.length || workload.some(([name, hash]) => candidate.files[name] !== hash)
  );
}

/** Whether any of the saved code has changed, or is no longer reached. */
export function differsInCode(saved: Manifest, candidate: Contents): boolean {
  return Object.entries(saved.files).some(
    ([name, hash]) => !wasWorkload(saved, candidate, name) && !isSettingsFile(name) && candidate.files[name] !== hash,
  );
}

/** A manifest does not say who imported a file, so the candidate's imports decide where they can. */
function wasWorkload({ entry }: Manifest, candidate: Contents, name: string): boolean {
  if (name === entry) return true;
  return Object.hasOwn(candidate.files, name) ? candidate.workload.includes(name) : isWorkload(name);
}
