import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { markOfFile } from '../files/hash.js';
import { ancestors, findUp, isWithin, portable } from '../files/paths.js';
import { type Commit, git } from '../project/git.js';

const LOCK_FILES = ['package-lock.json', 'npm-shrinkwrap.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock', 'bun.lockb'];

export interface OldTree {
  /** Where the project's root is in the copy. */
  root: string;
  /** Lock files that differ from today's, from the top of the repository. */
  changedLocks: string[];
}

/** Writes out a commit under `folder`, through an index of its own, and gives it today's installed packages. */
export function checkOut({ hash, top }: Commit, root: string, folder: string): OldTree {
  const oldTop = join(folder, 'tree');
  mkdirSync(oldTop);
  const env = { GIT_INDEX_FILE: join(folder, 'index') };
  const plain = ['-c', 'core.splitIndex=false', '-c', 'core.sparseCheckout=false', '-c', 'core.fsmonitor=false'];
  git(top, [...plain, 'read-tree', hash], { env });
  git(top, [...plain, 'checkout-index', '--all', `--prefix=${oldTop}/`], { env });

  const inOld = (path: string) => join(oldTop, relative(top, path));
  const manifests = git(top, ['ls-tree', '-r', '-z', '--name-only', hash])
    .split('\0')
    .filter((path) => basename(path) === 'package.json');
  const above = ancestors(root).filter((path) => isWithin(top, path));
  for (const owner of new Set([...above, ...manifests.map((path) => dirname(join(top, path)))])) {
    mirror(join(owner, 'node_modules'), top, inOld);
  }
  const outside = findUp(dirname(top), 'node_modules');
  if (outside) symlinkSync(join(outside, 'node_modules'), join(folder, 'node_modules'), 'junction');

  mkdirSync(inOld(root), { recursive: true });
  const locks = above.flatMap((owner) => LOCK_FILES.map((name) => join(owner, name)));
  const changedLocks = locks
    .filter((path) => markOfFile(path) !== markOfFile(inOld(path)))
    .map((path) => portable(top, path));
  return { root: inOld(root), changedLocks };
}

/** Links each installed package into the old tree. A link to a workspace leads to the old tree's copy of it. */
function mirror(modules: string, top: string, inOld: (path: string) => string): void {
  if (!existsSync(modules)) return;
  mkdirSync(inOld(modules), { recursive: true });
  for (const name of readdirSync(modules)) {
    const path = join(modules, name);
    if (name.startsWith('@')) mirror(path, top, inOld);
    else if (!name.startsWith('.') && existsSync(path)) {
      // A package that is committed is there already, as it was then.
      if (lstatSync(inOld(path), { throwIfNoEntry: false })?.isSymbolicLink() === false) continue;
      const real = realpathSync(path);
      const isWorkspace = isWithin(top, real) && !portable(top, real).split('/').includes('node_modules');
      rmSync(inOld(path), { force: true });
      symlinkSync(isWorkspace ? inOld(real) : real, inOld(path), 'junction');
    }
  }
}
