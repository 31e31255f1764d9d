import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { archivesOf, type Tree } from '../../core/snapshot.js';
import { isFile, isWithin } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { ignoredAmong } from '../../project/ignored.js';
import { readLoosely } from '../../project/tsconfig.js';
import { parseArchive } from '../store/manifest.js';
import { bytesOf } from './content.js';
import { type Mirror, namesIn } from './mirror.js';

const CODE_ENDING = /\.([cm]?[jt]sx?|json)$/;
const CONFIGS = ['package.json', 'tsconfig.json', 'jsconfig.json'];
/** With these in sight, esbuild would resolve to today's packages. */
const PNP_FILES = ['.pnp.cjs', '.pnp.js', '.pnp.data.json'];

/** The name that an import without an ending would find a file by. */
export const stemOf = (path: string) => path.replace(CODE_ENDING, '');

/** Writes a tree's project files over a mirror, and hides those of today's that an import would find in their place. */
export function layFiles(mirror: Mirror, { manifest, textOf }: Tree, realRoot: string): void {
  const inMirror = (path: string) => join(mirror.root, path);
  for (const [path, hash] of Object.entries(manifest.files)) mirror.write(inMirror(path), bytesOf(textOf(hash)));
  // As a link, a lent module would import today's code.
  for (const path of manifest.lent) {
    if (CODE_ENDING.test(path) && isFile(join(realRoot, path)))
      mirror.write(inMirror(path), readFileSync(join(realRoot, path)));
  }

  const own = new Set([...Object.keys(manifest.files), ...manifest.lent].map(inMirror));
  const stems = new Set(
    [...own].flatMap((path) => (stemOf(basename(path)) === 'index' ? [stemOf(path), dirname(path)] : stemOf(path))),
  );
  const isRival = (path: string) =>
    CONFIGS.includes(basename(path)) || (/\.[cm]?[jt]sx?$/.test(path) && stems.has(stemOf(path)));
  const present = mirror.folders.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)));
  const rivals = present.filter((path) => !own.has(path) && isRival(path));
  const real = (path: string) => join(realRoot, relative(mirror.root, path));
  // A settings file that git ignores was not copied, but may have been there.
  const ignored = ignoredAmong(realRoot, rivals.filter((path) => CONFIGS.includes(basename(path))).map(real));
  for (const path of rivals) if (!ignored.has(real(path)) && isWithin(topOf(realRoot), real(path))) mirror.remove(path);
  mirror.relinkWorkspaces();
}

/** Installs a tree's packages in a mirror. `unchanged` has the folder of each that is still installed as it was. */
export function layPackages(mirror: Mirror, { manifest, textOf }: Tree, unchanged: (string | undefined)[]): void {
  const homeOf = (index: number) => join(mirror.top, 'node_modules/.saved', String(index));
  const placeIn = (folder: string, name: string) => join(folder, 'node_modules', name);
  const hide = (path: string) => lstatSync(path, { throwIfNoEntry: false }) && mirror.remove(path);
  for (const folder of mirror.folders) {
    for (const name of PNP_FILES) hide(join(folder, name));
    for (const { name } of manifest.packages) hide(placeIn(folder, name));
  }
  for (const path of Object.keys(manifest.files).filter((path) => basename(path) === 'package.json')) {
    const { name } = readLoosely(join(mirror.root, path));
    const isMissing =
      typeof name === 'string' && /^(@[\w-]+\/)?\w[\w.-]*$/.test(name) && !existsSync(placeIn(mirror.top, name));
    if (isMissing) mirror.link(placeIn(mirror.top, name), dirname(join(mirror.root, path)));
  }

  const installed = manifest.packages.map((stored, index) => {
    const folder = placeIn(homeOf(index), stored.name);
    const today = unchanged[index];
    // What the probe did not see it load is still there, where the package has not changed.
    if (today && stored.loaded && !today.includes('.zip')) mirror.link(folder, today);
    for (const hash of archivesOf(stored)) {
      for (const [path, text] of Object.entries(parseArchive(textOf(hash))))
        mirror.write(join(folder, path), bytesOf(text));
    }
    if (today && stored.loaded) mirror.remove(join(folder, 'node_modules'));
    return { folder, ...stored };
  });
  for (const { folder, name, seenBy } of installed) {
    const holders = seenBy?.map((who) => (typeof who === 'number' ? homeOf(who) : dirname(join(mirror.root, who))));
    for (const holder of holders ?? [mirror.top]) mirror.link(placeIn(holder, name), folder);
  }
}
