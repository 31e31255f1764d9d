import { mkdtempSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { hashText } from '../../core/hash.js';
import { CONFIG_NAME } from '../../project/config.js';
import type { Context } from '../../run/context.js';
import { Checkout } from './checkout.js';
import { runInOld } from './command.js';
import { copyInstalled } from './copy.js';
import { InstallCache } from './install-cache.js';
import type { InstallSite } from './install-site.js';
import { PNP_FILES, takeInArchives } from './pnp.js';

const KEY_DIGITS = 20;
const MEND = `In ${CONFIG_NAME}, set "install" to a command that works there, or to false to share today's dependencies.`;

export function installCacheOf({ project, scratch }: Context): InstallCache {
  return new InstallCache(join(project.root, '.bench', 'installs'), scratch.folder);
}

/** Gives `checkout` the revision's own packages for `sites`. `why` names what differs. */
export async function install(context: Context, checkout: Checkout, sites: InstallSite[], why: string): Promise<void> {
  const { install: given } = context.settings;
  if (given) return installBy(context, checkout, { command: given, folder: context.project.root, sites, why });
  for (const site of sites)
    await installBy(context, checkout, { command: site.command, folder: site.folder, sites: [site], why });
}

interface Install {
  command: string;
  folder: string;
  sites: InstallSite[];
  why: string;
}

async function installBy(
  context: Context,
  checkout: Checkout,
  { command, folder, sites, why }: Install,
): Promise<void> {
  const { ref, top } = checkout.commit;
  const names = sites
    .flatMap((site) => [
      ...site.owners.map((owner) => join(owner, 'node_modules')),
      ...PNP_FILES.map((name) => join(site.folder, name)),
    ])
    .map((path) => relative(top, path));
  const key = hashText(
    [command, relative(top, folder), ...names, ...sites.map((site) => site.key())].join('\n'),
    KEY_DIGITS,
  );
  const place = (from: string) => {
    for (const name of names) rmSync(join(checkout.oldTop, name), { recursive: true, force: true });
    return copyInstalled(from, checkout.oldTop, names);
  };
  const cache = installCacheOf(context);
  if (cache.read(key, place)) return;

  context.emit({
    type: 'message',
    text: `Installing the dependencies of ${ref} with "${command}". Changed since: ${why}.`,
  });
  // In a tree of its own, so that a run gets the same from the install as the next gets from the cache.
  const apart = new Checkout(context, checkout.commit);
  await runInOld(context, apart, { command, cwd: apart.inOld(folder), name: `The install at ${ref}`, mend: MEND });
  for (const oldFolder of sites.map((site) => apart.inOld(site.folder)))
    takeInArchives(oldFolder, { folder: oldFolder, top: apart.oldTop });
  const filled = mkdtempSync(join(context.scratch.folder, 'install-'));
  copyInstalled(apart.oldTop, filled, names);
  rmSync(apart.scratch, { recursive: true, force: true });
  cache.keep(key, filled, place(filled));
}
