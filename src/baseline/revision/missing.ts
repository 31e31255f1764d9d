import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { BuildError } from '../../bundle/build.js';
import { explainFailure } from '../../bundle/explain.js';
import { UserError } from '../../core/errors.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { isBuildOutput, tryGit } from '../../project/git.js';
import { buildCommandOf } from '../../project/package-manager.js';
import { packageOf } from '../../project/packages.js';
import type { UsedPackage } from '../tree/working.js';
import type { Checkout, LackingSubmodule } from './checkout.js';

/** As Node and Yarn's Plug'n'Play word it. */
const NOT_FOUND = /(?:Cannot find (?:module|package)|ENOENT.*?) '(.+?)'|tried to access ([^\s,]+)/g;
const IN_A_PACKAGE = /node_modules[\\/]((?:@[\w.-]+[\\/])?\w[\w.-]*)/g;

/**
 * Whether an ignored file is made by a build. Beside build output in the strict sense, that is any file in a folder
 * for it which holds no sources: a style sheet, a table, a native addon.
 */
export function isOutput(checkout: Checkout, path: string): boolean {
  const { root } = checkout.working;
  if (isBuildOutput(root, path)) return true;
  const folder = dirname(path);
  if (!isBuildOutput(root, join(folder, 'any.js'))) return false;
  return checkout.filesUnder(folder).every((file) => basename(file).startsWith('.'));
}

export function explainLacking({ commit }: Checkout, { folder, hash, mend }: LackingSubmodule): string {
  return `At ${commit.ref} the submodule ${portable(commit.top, folder)} is at ${hash}, a commit that this clone does not have. ${mend}`;
}

export function requireSubmodules(checkout: Checkout, paths: string[]): void {
  const needed = checkout.lacking.find(({ folder }) => paths.some((path) => isWithin(folder, path)));
  if (needed) throw new UserError(explainLacking(checkout, needed));
}

/** For a revision that is not built. Throws if it lacks one of these files of build output. */
export function requireOutput(checkout: Checkout, output: string[]): void {
  const { root } = checkout.working;
  const missing = output.find((path) => !checkout.has(path));
  if (missing === undefined) return;
  throw new UserError(
    `${portable(root, missing)} is build output, which git does not have at ${checkout.commit.ref}. ` +
      `Say how it is made, in ${CONFIG_NAME}:\n  "build": "${buildCommandOf(root, root)}"`,
  );
}

/** Those of `paths` that would be ignored build output. They need not exist, nor have their file ending. */
export function outputAmong(checkout: Checkout, paths: string[]): string[] {
  return paths.filter((path) => wouldBeIgnored(checkout.commit.top, path, (file) => isOutput(checkout, file)));
}

/** Whether an import of `path` could lead to a file that is wanted, and that git would ignore. */
export function wouldBeIgnored(top: string, path: string, isWanted: (file: string) => boolean): boolean {
  const isIgnored = (file: string) => tryGit(top, ['check-ignore', '--quiet', '--', file]) !== undefined;
  const files = [path, `${path}.js`, join(path, 'index.js')];
  return isWithin(top, path) && !packageOf(path) && files.some((file) => isWanted(file) && isIgnored(file));
}

/** The packages and the files that esbuild or the runtime names as missing or at fault, in a tree at `root`. */
export function namedIn(error: unknown, root: string): { packages: UsedPackage[]; paths: string[] } {
  const message = explainFailure(error);
  const unresolved = (error instanceof BuildError ? error.imports : []).map(({ specifier, importer }) =>
    specifier.startsWith('.') ? resolve(root, dirname(importer), specifier) : specifier,
  );
  const unfound = [...message.matchAll(NOT_FOUND)].map(([, path, name]) => path ?? name ?? '');
  const targets = [...unresolved, ...unfound];
  const bare = targets.filter((target) => !isAbsolute(target) && !target.startsWith('.'));
  const installed = [...message.matchAll(IN_A_PACKAGE)].map(([, name = '']) => name);
  const names = [...bare, ...installed].map((text) => text.split(/[\\/]/, text.startsWith('@') ? 2 : 1).join('/'));
  return {
    packages: names.map((name) => ({ name })),
    paths: targets.map((target) => resolve(root, target)).filter((path) => !packageOf(path)),
  };
}
