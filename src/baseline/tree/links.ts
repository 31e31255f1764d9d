import * as fs from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { isLink, isWithin, namesIn } from '../../project/files/paths.js';
import { link } from '../../project/system/files.js';
import type { Tree } from './tree.js';

/** Where tools keep what they made of the working folder's sources. */
export const TOOL_CACHES = new Set(['.cache', '.tmp', '.vite', '.vite-temp']);

/**
 * Links the packages that the working folder's `owner` has installed into a tree. A link to a workspace leads to the
 * tree's own version of it.
 */
export function linkPackages(tree: Tree, owner: string, wanted = (_name: string) => true): void {
  for (const name of installedIn(owner).filter(wanted)) {
    const installed = join(owner, 'node_modules', name);
    const path = tree.pathOf(installed);
    // A package that is committed is there already, as it was then.
    if (fs.existsSync(path) && isWithin(tree.top, fs.realpathSync(path)) && !isLink(path)) continue;
    tree.link(path, tree.targetFor(fs.realpathSync(installed)));
  }
}

/** By their installed names, the folders of the project that the working folder's `owner` links to. */
export function workspacesOf(tree: Tree, owner: string): Map<string, string> {
  const pathOf = (name: string) => join(owner, 'node_modules', name);
  const linked = installedIn(owner).filter((name) => isLink(pathOf(name)));
  const targets = linked.map((name) => [name, fs.realpathSync(pathOf(name))] as const);
  return new Map(targets.filter(([, target]) => tree.targetFor(target) !== target));
}

/** Copies them instead, so that nothing that is written in the tree reaches the working folder. */
export function copyPackages(tree: Tree, owner: string): void {
  const modules = tree.pathOf(join(owner, 'node_modules'));
  // A link that is committed in its place would take the copies elsewhere.
  if (isLink(modules)) tree.remove(modules);
  copyInstalled(tree.working.top, tree.top, [relative(tree.top, modules)]);
}

/** Copies a file or a link of the working folder into a tree. A link within the working folder stays within the tree. */
export function copyEntry(tree: Tree, path: string): void {
  const moved = (target: string) => (isWithin(tree.working.top, target) ? tree.pathOf(target) : undefined);
  tree.remove(tree.pathOf(path));
  copy(path, tree.pathOf(path), fs.lstatSync(path), moved);
}

/** The names in a folder's node_modules, with those in scopes and in `.bin`. */
function installedIn(owner: string): string[] {
  const modules = join(owner, 'node_modules');
  return namesIn(modules)
    .filter((name) => !TOOL_CACHES.has(name))
    .flatMap((name) =>
      /^(@|\.bin$)/.test(name) ? namesIn(join(modules, name)).map((inner) => `${name}/${inner}`) : name,
    )
    .filter((name) => fs.existsSync(join(modules, name)));
}

/**
 * Copies what is at `names` from one tree to the other, where that has nothing yet, and counts the files and links.
 * A link within the first tree becomes a link within the second, so a workspace link leads to that tree's own workspace.
 */
export function copyInstalled(fromTop: string, toTop: string, names: string[]): number {
  let count = 0;
  for (const name of names.filter((given) => fs.existsSync(join(fromTop, given)))) {
    const [from, to] = [fs.realpathSync(join(fromTop, name)), join(toTop, name)];
    const moved = (target: string) => {
      if (isWithin(from, target)) return join(to, relative(from, target));
      return isWithin(fromTop, target) ? join(toTop, relative(fromTop, target)) : undefined;
    };
    fs.mkdirSync(dirname(to), { recursive: true });
    count += copy(from, to, fs.statSync(from), moved, TOOL_CACHES);
  }
  return count;
}

type Kind = Pick<fs.Dirent, 'isFile' | 'isDirectory' | 'isSymbolicLink'>;

function copy(
  from: string,
  to: string,
  kind: Kind,
  moved: (target: string) => string | undefined,
  skipped?: Set<string>,
): number {
  const there = fs.lstatSync(to, { throwIfNoEntry: false });
  if (there && !(there.isDirectory() && kind.isDirectory())) return 0;
  // Not a hard link: a build may write to the file.
  if (kind.isFile()) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  if (kind.isSymbolicLink()) {
    const target = resolve(dirname(from), fs.readlinkSync(from));
    const inCopy = moved(target);
    link(inCopy ? relative(dirname(to), inCopy) || '.' : target, to);
  }
  if (!kind.isDirectory()) return kind.isFile() || kind.isSymbolicLink() ? 1 : 0;
  if (!there) fs.mkdirSync(to);
  let count = 0;
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    if (!skipped?.has(entry.name)) count += copy(join(from, entry.name), join(to, entry.name), entry, moved);
  }
  return count;
}
