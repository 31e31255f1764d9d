import { copyFileSync, existsSync, mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { hashText } from '../../core/hash.js';
import { oneOff } from '../../measure/schedule.js';
import { CONFIG_NAME } from '../../project/config.js';
import { isFile } from '../../project/files/paths.js';
import { git } from '../../project/git.js';
import type { Scratch } from '../../project/scratch.js';
import { type Job, runShell } from '../../project/shell.js';
import { remove } from '../../project/system/files.js';
import { copyInstalled } from '../tree/links.js';
import { Checkout, PLAIN_GIT } from './checkout.js';
import { revisionEnv } from './environment.js';
import { FolderCache } from './folder-cache.js';
import type { InstallSite } from './install-site.js';
import { isOutput } from './missing.js';
import { PNP_FILES, takeInArchives } from './pnp.js';
import type { SetUp } from './trees.js';

const KEY_DIGITS = 20;
const SHA1_DIGITS = 40;
const MEND = `In ${CONFIG_NAME}, set "install" to a command that works there, or to false to share the working folder's dependencies.`;

/** Gives `checkout` the revision's own packages for `sites`. `why` names what differs. */
export async function install(setUp: SetUp, checkout: Checkout, sites: InstallSite[], why: string): Promise<void> {
  const { install: given } = setUp.project.settings;
  if (given) return installBy(setUp, checkout, { command: given, folder: setUp.project.root, sites, why });
  for (const site of sites)
    await installBy(setUp, checkout, { command: site.command, folder: site.folder, sites: [site], why });
}

interface Install {
  command: string;
  folder: string;
  sites: InstallSite[];
  why: string;
}

async function installBy(setUp: SetUp, checkout: Checkout, { command, folder, sites, why }: Install): Promise<void> {
  const { ref, top } = checkout.commit;
  const names = sites
    .flatMap((site) => [
      ...site.owners.map((owner) => join(owner, 'node_modules')),
      ...PNP_FILES.map((name) => join(site.folder, name)),
    ])
    .map((path) => relative(top, path));
  const key = hashText(
    [command, relative(top, folder), ...names, ...sites.map((site) => site.key(command))].join('\n'),
    KEY_DIGITS,
  );
  const place = (from: string) => {
    for (const name of names) checkout.remove(join(checkout.top, name));
    return copyInstalled(from, checkout.top, names);
  };
  const cache = new FolderCache(setUp, 'installs');
  if (cache.read(key, place)) return;

  setUp.emit({
    type: 'message',
    text: `Installing the dependencies of ${ref} with "${command}", since they differ from the working folder's: ${why}.`,
  });
  // In a tree of its own, so that a run gets the same from the install as the next gets from the cache.
  const apart = new Checkout(setUp.scratch.temporaryFolder(), setUp.project.root, checkout.commit);
  await runIn(setUp.scratch, apart, { command, cwd: apart.pathOf(folder), name: `The install at ${ref}`, mend: MEND });
  for (const siteFolder of sites.map((site) => apart.pathOf(site.folder)))
    takeInArchives(siteFolder, { folder: siteFolder, top: apart.top });
  const filled = cache.draft();
  copyInstalled(apart.top, filled, names);
  remove(apart.folder);
  cache.keep(key, filled, place(filled));
}

const LOCAL_SETTINGS = /(^|\/)(\.env[^/]*|\.npmrc|\.yarnrc(\.yml)?|bunfig\.toml|[^/.][^/]*\.json)$/;

/** Runs the user's command in the revision, as in a clone of theirs. */
export async function runIn(scratch: Scratch, checkout: Checkout, job: Job): Promise<void> {
  makeClone(checkout);
  await oneOff(() => runShell(scratch, { ...job, env: revisionEnv(checkout.working.root) }));
}

/** Gives a checkout what a command would find in a clone of the user's. */
export function makeClone(checkout: Checkout): void {
  if (existsSync(join(checkout.top, '.git'))) return;
  checkout.lfs.downloadAll();
  makeRepository(checkout);
  lendLocalSettings(checkout);
}

/** A build may ask git for its commit or its tag, and an install may set up hooks. Only objects are shared. */
function makeRepository({ top: treeTop, commit: { top, hash } }: Checkout): void {
  const gitDir = join(treeTop, '.git');
  // The objects are shared, so the hash must be the project's, whatever the user's default is.
  const env = { GIT_DEFAULT_HASH: hash.length > SHA1_DIGITS ? 'sha256' : 'sha1' };
  const run = (args: string[], input?: string) => git(treeTop, [...PLAIN_GIT, ...args], { gitDir, env, input });
  const inRepository = (name: string) => resolve(top, git(top, ['rev-parse', '--git-path', name]));
  run(['init', '--quiet', '--template=']);
  // Git has no command for these two files. They are the same under every hash and every format of refs.
  mkdirSync(join(gitDir, 'objects', 'info'), { recursive: true });
  writeFileSync(join(gitDir, 'objects', 'info', 'alternates'), `${inRepository('objects')}\n`);
  if (existsSync(inRepository('shallow'))) copyFileSync(inRepository('shallow'), join(gitDir, 'shallow'));
  const tags = git(top, ['for-each-ref', '--format=create %(refname) %(objectname)', 'refs/tags']);
  if (tags) run(['update-ref', '--stdin'], `${tags}\n`);
  run(['update-ref', '--no-deref', 'HEAD', hash]);
  run(['read-tree', hash]);
}

function lendLocalSettings(checkout: Checkout): void {
  const { top } = checkout.commit;
  const ignored = git(top, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']);
  for (const name of ignored.split('\0').filter((entry) => LOCAL_SETTINGS.test(entry))) {
    const path = join(top, name);
    if (!isFile(path) || checkout.has(path) || !checkout.has(dirname(path)) || isOutput(checkout, path)) continue;
    checkout.take(path);
    // If the build makes this file, it must not take it for up to date.
    utimesSync(checkout.pathOf(path), 0, 0);
  }
}
