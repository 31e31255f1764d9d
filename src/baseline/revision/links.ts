import { existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ancestors, isWithin, portable } from '../../project/files/paths.js';
import type { Checkout } from './checkout.js';
import { copyInstalled, TOOL_CACHES } from './copy.js';
import type { InstallSite } from './install-site.js';

/** The names in a node_modules, with those in scopes and in `.bin`. */
function installedIn(modules: string): string[] {
  const list = (folder: string) =>
    statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
  return list(modules)
    .filter((name) => !TOOL_CACHES.has(name))
    .flatMap((name) => (/^(@|\.bin$)/.test(name) ? list(join(modules, name)).map((one) => `${name}/${one}`) : name))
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

/** Links today's packages of `owner` into the old tree. A link to a workspace leads to the old tree's copy of it. */
export function linkPackages(checkout: Checkout, owner: string, wanted = (_name: string) => true): void {
  const { top } = checkout.commit;
  const oldModules = unlinkedModules(checkout, owner);
  for (const name of installedIn(join(owner, 'node_modules')).filter(wanted)) {
    const link = join(oldModules, name);
    // A package that is committed is there already, as it was then.
    if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === false) continue;
    const real = realpathSync(join(owner, 'node_modules', name));
    rmSync(link, { force: true });
    mkdirSync(dirname(link), { recursive: true });
    if (process.platform === 'win32' && !statSync(real).isDirectory()) continue;
    symlinkSync(isWorkspace(top, real) ? checkout.inOld(real) : real, link, 'junction');
  }
}

/** Links those of today's packages that a site's own install lacks, since today's workload may need them. */
export function linkNewPackages(checkout: Checkout, site: InstallSite): void {
  for (const owner of site.owners) {
    const above = ancestors(owner).filter((folder) => isWithin(checkout.commit.top, folder));
    const isFound = (name: string) => above.some((folder) => checkout.has(join(folder, 'node_modules', name)));
    linkPackages(checkout, owner, (name) => !isFound(name) && !site.claims(name));
  }
}

/** Copies them, so that nothing written in the old tree reaches today's. */
export function copyPackages(checkout: Checkout, owner: string): void {
  const name = relative(checkout.oldTop, unlinkedModules(checkout, owner));
  copyInstalled(checkout.commit.top, checkout.oldTop, [name]);
}

/** The old tree's node_modules of `owner`. A link that is committed in its place would take writes elsewhere. */
function unlinkedModules(checkout: Checkout, owner: string): string {
  const oldModules = checkout.inOld(join(owner, 'node_modules'));
  if (lstatSync(oldModules, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(oldModules);
  return oldModules;
}
