import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Snapshots } from '../../src/baseline/store/snapshots.js';

const FOLDER = 'bench-metrics.snapshots';

/** The text of every file in the snapshots folder, by its path there. */
export function stored(rig): Record<string, string> {
  const paths = readdirSync(rig.path(FOLDER), { recursive: true, encoding: 'utf8' }).filter((path) =>
    statSync(rig.path(join(FOLDER, path))).isFile(),
  );
  return Object.fromEntries(paths.map((path) => [path, rig.read(join(FOLDER, path))]));
}

/** The manifest of a snapshot that must be whole. */
export function storedManifest(rig, hash, file = 'bench-metrics.json') {
  const snapshot = new Snapshots(rig.path(file), file).read(hash);
  assert.ok('tree' in snapshot, JSON.stringify(snapshot));
  return snapshot.tree.manifest;
}

/** The format of each entry's snapshot. */
export function storedFormats(rig) {
  const formatOf = (hash) => Number(/format(?:":)? (\d)/.exec(rig.read(`${FOLDER}/${hash}.txt`))[1]);
  return Object.values(rig.metrics()).map(({ snapshot }) => snapshot && formatOf(snapshot));
}
