import { existsSync, lstatSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Bundle } from '../../bundle/bundle.js';
import type { Bundler } from '../../bundle/bundler.js';
import type { Program } from '../../core/benchmark.js';
import type { ResolvedConfig } from '../../core/bundling.js';
import { messageOf, UserError } from '../../core/errors.js';
import { archivesOf, type SavedTree } from '../../core/snapshot.js';
import { readLoosely } from '../../project/files/json.js';
import { isFile, isWithin, namesIn } from '../../project/files/paths.js';
import { cannotWrite, isOutOfRoom } from '../../project/files/write.js';
import { ignoredAmong, topOf } from '../../project/git.js';
import { Inventory } from '../../project/inventory.js';
import { CONFIG_NAMES, packageOf } from '../../project/packages.js';
import type { Scratch } from '../../project/scratch.js';
import { parseArchive } from '../store/manifest.js';
import { linkPackages, workspacesOf } from '../tree/links.js';
import { programIn } from '../tree/program.js';
import { Tree } from '../tree/tree.js';
import { bytesOf } from './content.js';
import { namesInData, writeData } from './data.js';

const CODE_ENDING = /\.([cm]?[jt]sx?|json)$/;
/** With these in sight, esbuild would resolve to the working folder's packages. */
const PNP_FILES = ['.pnp.cjs', '.pnp.js', '.pnp.data.json'];

/** The name that an import without an ending would find a file by. */
export const stemOf = (path: string) => path.replace(CODE_ENDING, '');

/** Why a snapshot cannot be used. The message goes on from "Compared by saved numbers:". */
export class SnapshotFault extends UserError {}

/**
 * Writes a snapshot over a mirror of the working folder, and bundles it there. `packages` says which packages it runs
 * on: those that are installed, or else its own, with the folder of each that is still installed as it was. Its set-up
 * files and plugins are those of `config`.
 */
export async function buildSnapshot(
  { bundler, scratch }: { bundler: Bundler; scratch: Scratch },
  saved: SavedTree,
  config: ResolvedConfig | undefined,
  packages: (string | undefined)[] | 'installed' = [],
): Promise<{ tree: Tree; bundle: Bundle }> {
  const { files, lent, data } = saved.manifest;
  const names = [...Object.keys(files), ...lent];
  const folder = scratch.temporaryFolder();
  let tree: Tree;
  try {
    tree = Tree.mirror(folder, bundler.root, [...names, ...(data ? namesInData(data) : [])]);
    writeFiles(tree, saved);
    if (data) writeData(tree, data, saved.textOf, new Inventory(bundler.root));
    if (packages !== 'installed') writePackages(tree, saved, packages);
  } catch (error) {
    if (isOutOfRoom(error)) throw cannotWrite(`the old code to ${folder}`, error);
    throw new SnapshotFault(
      `its snapshot ${error instanceof UserError ? 'is refused' : 'cannot be written to a scratch folder'}: ${messageOf(error)}`,
    );
  }
  const own = new Set(names.map((name) => join(tree.root, name)));
  const isPresent = (path: string) => own.has(path) || !!packageOf(path);
  return { tree, bundle: await bundler.bundleSnapshot(tree.root, saved.manifest, config, isPresent) };
}

/** A snapshot as a program that runs in a tree of its own, on its own packages. */
export async function programOfSnapshot(
  tools: { bundler: Bundler; scratch: Scratch },
  saved: SavedTree,
  config: ResolvedConfig | undefined,
): Promise<Program> {
  const { tree, bundle } = await buildSnapshot(tools, saved, config);
  return programIn(tree, tools.bundler, bundle, tools.bundler.settingsOfSnapshot(saved.manifest));
}

/** Writes the project's files, and hides those of the working folder that an import would find in their place. */
function writeFiles(tree: Tree, { manifest, textOf }: SavedTree): void {
  const { root } = tree.working;
  const inTree = (name: string) => join(tree.root, name);
  for (const [name, hash] of Object.entries(manifest.files)) tree.write(inTree(name), bytesOf(textOf(hash)));
  for (const name of manifest.lent) if (CODE_ENDING.test(name) && isFile(join(root, name))) tree.take(join(root, name));

  const own = new Set([...Object.keys(manifest.files), ...manifest.lent].map(inTree));
  const stems = new Set(
    [...own].flatMap((path) => (stemOf(basename(path)) === 'index' ? [stemOf(path), dirname(path)] : stemOf(path))),
  );
  const mayShadow = (path: string) =>
    CONFIG_NAMES.includes(basename(path)) || (/\.[cm]?[jt]sx?$/.test(path) && stems.has(stemOf(path)));
  const present = tree.writtenFolders.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)));
  const shadowing = present.filter((path) => !own.has(path) && mayShadow(path)).map((path) => tree.workingPathOf(path));
  // A settings file that git ignores was not stored, but may have been there.
  const ignored = ignoredAmong(
    root,
    shadowing.filter((path) => CONFIG_NAMES.includes(basename(path))),
  );
  for (const path of shadowing) if (!ignored.has(path) && isWithin(topOf(root), path)) tree.remove(tree.pathOf(path));

  for (const owner of tree.writtenFolders.map((folder) => tree.workingPathOf(folder))) {
    const workspaces = workspacesOf(tree, owner);
    if (workspaces.size > 0) linkPackages(tree, owner, (name) => workspaces.has(name));
  }
}

function writePackages(tree: Tree, { manifest, textOf }: SavedTree, unchanged: (string | undefined)[]): void {
  const homeOf = (index: number) => join(tree.top, 'node_modules/.saved', String(index));
  const placeIn = (folder: string, name: string) => join(folder, 'node_modules', name);
  const hide = (path: string) => lstatSync(path, { throwIfNoEntry: false }) && tree.remove(path);
  for (const folder of tree.writtenFolders) {
    for (const name of PNP_FILES) hide(join(folder, name));
    for (const { name } of manifest.packages) hide(placeIn(folder, name));
  }
  for (const path of Object.keys(manifest.files).filter((path) => basename(path) === 'package.json')) {
    const { name } = readLoosely(join(tree.root, path));
    const isMissing =
      typeof name === 'string' && /^(@[\w-]+\/)?\w[\w.-]*$/.test(name) && !existsSync(placeIn(tree.top, name));
    if (isMissing) tree.link(placeIn(tree.top, name), dirname(join(tree.root, path)));
  }

  const installed = manifest.packages.map((stored, index) => {
    const folder = placeIn(homeOf(index), stored.name);
    const current = unchanged[index];
    // What the probe did not see it load is still there, where the package has not changed.
    if (current && stored.loaded && !current.includes('.zip')) tree.link(folder, current);
    for (const hash of archivesOf(stored)) {
      for (const [path, text] of Object.entries(parseArchive(textOf(hash))))
        tree.write(join(folder, path), bytesOf(text));
    }
    if (current && stored.loaded) tree.remove(join(folder, 'node_modules'));
    return { folder, ...stored };
  });
  for (const { folder, name, seenBy } of installed) {
    const holders = seenBy?.map((who) => (typeof who === 'number' ? homeOf(who) : dirname(join(tree.root, who))));
    for (const holder of holders ?? [tree.top]) tree.link(placeIn(holder, name), folder);
  }
}
