// The candidate's workload on a snapshot, which is a partial tree.

import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Bundler } from '../../bundle/bundler.js';
import type { Manifest, SavedTree, StoredData } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { portable } from '../../project/files/paths.js';
import { belongsTo } from '../../project/workload.js';
import { isSettingsFile, overlayWorkload, type Underlay } from '../tree/overlay.js';
import type { Usage } from '../tree/working.js';
import { stemOf } from './build.js';
import type { Contents, SnapshotMaker } from './maker.js';

/**
 * A snapshot cannot tell new code from code that its own workload did not reach. It therefore takes any file that it
 * lacks, in case the workload needs that.
 */
export async function withWorkload(
  saved: SavedTree,
  usage: Usage,
  maker: SnapshotMaker,
  bundler: Bundler,
): Promise<SavedTree> {
  const { root } = bundler;
  const { manifest } = saved;
  const candidate = maker.contentsOf(usage);
  const textOf = (hash: string) => maker.texts.get(hash) ?? saved.textOf(hash);
  const nameOf = (path: string) => portable(root, path);

  const files = picked(manifest.files, (name) => !wasWorkload(root, manifest, candidate, name));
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
  const paths = Object.keys(candidate.files).map((name) => resolve(root, name));
  await overlayWorkload(underlay, usage, paths, bundler);

  return {
    manifest: {
      entry: candidate.entry,
      settings: manifest.settings,
      files: sortedByKey(files),
      scripts: both(manifest.scripts, candidate.scripts).filter((name) => name in files),
      lent: both(manifest.lent, candidate.lent).filter((name) => !(name in files)),
      data: manifest.data && withFixtures(root, manifest, candidate),
      packages: manifest.packages,
    },
    textOf,
  };
}

/** The saved data, with the candidate's fixtures and with any data that it lacks. */
function withFixtures(root: string, saved: Manifest, candidate: Contents): StoredData {
  const own = dataIn(saved, (name) => !belongsTo(root, saved.entry, name));
  const known = new Set([...Object.keys(own.files), ...own.lent]);
  const added = dataIn(candidate, (name) => !known.has(name));
  return {
    ...saved.data,
    files: sortedByKey({ ...added.files, ...own.files }),
    lent: both(own.lent, added.lent),
    listings: sortedByKey({ ...added.listings, ...own.listings }),
  };
}

/** Whether the bench file, or a helper or a fixture of it, has changed since a snapshot was saved. */
export function differsInWorkload(root: string, saved: Manifest, candidate: Contents): boolean {
  const workload = Object.entries(saved.files).filter(([name]) => wasWorkload(root, saved, candidate, name));
  const fixturesOf = (side: Manifest | Contents) => dataIn(side, (name) => belongsTo(root, side.entry, name));
  return (
    workload.length !== candidate.workload.length ||
    workload.some(([name, hash]) => candidate.files[name] !== hash) ||
    (!!saved.data && !isDeepStrictEqual(fixturesOf(saved), fixturesOf(candidate)))
  );
}

/** Whether any of the saved code has changed, or is no longer reached. */
export function differsInCode(root: string, saved: Manifest, candidate: Contents): boolean {
  return Object.entries(saved.files).some(
    ([name, hash]) =>
      !wasWorkload(root, saved, candidate, name) && !isSettingsFile(name) && candidate.files[name] !== hash,
  );
}

/** A manifest does not say who imported a file, so the candidate's imports decide where they can. */
function wasWorkload(root: string, { entry }: Manifest, candidate: Contents, name: string): boolean {
  if (name === entry) return true;
  return Object.hasOwn(candidate.files, name) ? candidate.workload.includes(name) : belongsTo(root, entry, name);
}

/** A listing is judged as the files in its folder are. */
function dataIn({ data }: Pick<Manifest, 'data'>, isWanted: (name: string) => boolean): StoredData {
  const { files = {}, lent = [], listings = {} } = data ?? {};
  return {
    files: picked(files, isWanted),
    lent: lent.filter(isWanted),
    listings: picked(listings, (folder) => isWanted(`${folder}/any`)),
  };
}

function picked<Value>(record: Record<string, Value>, isWanted: (name: string) => boolean): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).filter(([name]) => isWanted(name)));
}

function both(names: string[], others: string[]): string[] {
  return [...new Set([...names, ...others])].sort();
}
