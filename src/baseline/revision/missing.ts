import { join } from 'node:path';
import { UserError } from '../../core/errors.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { tryGit } from '../../project/git.js';
import { buildCommandOf } from '../../project/package-manager.js';
import type { Context } from '../../run/context.js';
import type { Checkout } from './checkout.js';
import { isOutput } from './output.js';
import type { LackingSubmodule } from './submodules.js';

export function explainLacking({ commit }: Checkout, { folder, hash, mend }: LackingSubmodule): string {
  return `At ${commit.ref} the submodule ${portable(commit.top, folder)} is at ${hash}, which is not to be had here. ${mend}`;
}

export function requireSubmodules(checkout: Checkout, paths: string[]): void {
  const needed = checkout.lacking.find(({ folder }) => paths.some((path) => isWithin(folder, path)));
  if (needed) throw new UserError(explainLacking(checkout, needed));
}

/** Throws if one of these files of build output is not in the old tree, and no `build` is set that could make it. */
export function requireOutput({ settings, project: { root } }: Context, checkout: Checkout, output: string[]): void {
  const missing = output.find((path) => !checkout.has(path));
  if (missing === undefined || settings.build !== undefined) return;
  throw new UserError(
    `${portable(root, missing)} is build output, which git does not have at ${checkout.commit.ref}. ` +
      `Say how it is made, in ${CONFIG_NAME}:\n  "build": "${buildCommandOf(root, root)}"`,
  );
}

/** Those of `paths` that would be ignored build output. They need not exist, nor have their file ending. */
export function outputAmong(checkout: Checkout, root: string, paths: string[]): string[] {
  const { top } = checkout.commit;
  const isIgnored = (path: string) => tryGit(top, ['check-ignore', '--quiet', '--', path]) !== undefined;
  return paths.filter(
    (path) =>
      isWithin(top, path) &&
      [path, join(path, 'index.js')].some((file) => isOutput(checkout, root, file) && isIgnored(file)),
  );
}
