import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, isWithin, portable } from '../../files/paths.js';
import type { Checkout } from './checkout.js';
import { TOOL_CACHES } from './copy.js';

/** The names in a node_modules, with those in scopes and in `.bin`. */
function installedIn(modules: string): string[] {
  const list = (folder: string) =>
    statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
  return list(modules)
    .filter((name) => !TOOL_CACHES.has(name))
    .flatMap((name) => (/^(@|\.bin$)/.test(name) ? list(join(modules, name)).map((one) => join(name, one)) : name))
    .filter((name) => existsSync(join(modules, name)));
}

function isWorkspace(top: string, real: string): boolean {
  return isWithin(top, real) && !portable(top, real).split('/').includes('node_modules');
}

/** The folders of the project that today's node_modules link to. */
export function linkedWorkspaces({ owners, commit }: Checkout): string[] {
  return owners
    .map((owner) => join(owner, 'node_modules'))
    .flatMap((modules) => installedIn(modules).map((name) => realpathSync(join(modules, name))))
    .filter((real) => isWorkspace(commit.top, real));
}

/**
 * Links today's packages of `owner` into the old tree. A link to a workspace leads to the old tree's copy of it.
 * With `onlyNew`, a package that the old tree finds further up is left out.
 */
export function linkPackages(checkout: Checkout, owner: string, onlyNew: boolean): void {
  const { top } = checkout.commit;
  const above = onlyNew ? ancestors(owner).filter((folder) => isWithin(top, folder)) : [];
  const oldModules = checkout.inOld(join(owner, 'node_modules'));
  // A committed link would take these writes to some other place.
  if (lstatSync(oldModules, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(oldModules);

  for (const name of installedIn(join(owner, 'node_modules'))) {
    const link = join(oldModules, name);
    if (above.some((folder) => checkout.has(join(folder, 'node_modules', name)))) continue;
    // A package that is committed is there already, as it was then.
    if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === false) continue;
    const real = realpathSync(join(owner, 'node_modules', name));
    rmSync(link, { force: true });
    mkdirSync(join(link, '..'), { recursive: true });
    if (process.platform === 'win32' && !statSync(real).isDirectory()) continue;
    symlinkSync(isWorkspace(top, real) ? checkout.inOld(real) : real, link, 'junction');
  }
}
