import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isShared } from '../../bundle/shared-packages.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { isWithin, portable } from '../../project/files/paths.js';
import { LOCK_FILES, packageManagerOf } from '../../project/package-manager.js';
import type { UsedPackage } from '../tree/working.js';
import { type Checkout, manifestsAmong } from './checkout.js';
import { listWorkingFiles } from './install-inputs/site-files.js';
import { InstallSite } from './install-site.js';
import type { RevisionUsage } from './overlay.js';

const NAMES_SHOWN = 5;

/** Why a site's packages cannot be shared with the candidate. */
export interface Difference {
  site: InstallSite;
  what: string;
}

/** The packages of a revision, against those that the working folder has installed. */
export class Dependencies {
  readonly #root: string;
  readonly #sites: InstallSite[];

  /** Takes a checkout that nothing has been run in. */
  constructor(checkout: Checkout) {
    const { root } = checkout.working;
    const managerOf = (folder: string) => packageManagerOf(checkout.pathOf(folder), checkout.top);
    const locked = [...checkout.files.keys()].filter((path) => LOCK_FILES.includes(basename(path))).map(dirname);
    const inUse = locked.filter((folder) => isWithin(folder, root) || existsSync(join(folder, 'node_modules')));
    const folders = [...new Set([checkout.workingPathOf(managerOf(root).folder), ...inUse])].sort();
    const siteOf = (owner: string) => folders.findLast((folder) => isWithin(folder, owner));
    this.#root = root;
    const workingFiles = listWorkingFiles(checkout.working.top);
    const workingOwners = manifestsAmong(checkout.working.top, workingFiles).map(dirname);
    this.#sites = folders.map((folder) => {
      const isOwn = (owner: string) => siteOf(owner) === folder;
      const working = { files: workingFiles, owners: workingOwners.filter(isOwn) };
      return new InstallSite(checkout, managerOf(folder), checkout.owners.filter(isOwn), working);
    });
  }

  /** The differences that bear on a benchmark. Build output can hold any package, or be shaped by it. */
  differencesIn(usage: Pick<RevisionUsage, 'file' | 'trace' | 'files' | 'output' | 'packages'>): Difference[] {
    const { files, output } = usage;
    const packages = usage.packages.filter((used) => !isShared(usage, used));
    const sites = this.#sites.filter(({ folder }) => [this.#root, ...files].some((path) => isWithin(folder, path)));
    const named = sites.flatMap((site) =>
      packages
        .filter((used) => site.differs(used.name, soleVersionOf(used)) || isStale(used, site, sites))
        .map((used) => differenceOf(site, used)),
    );
    if (named.length > 0) this.#requireFreshCopies(usage);
    if (named.length > 0 || output.length === 0) return named;
    return sites.filter((site) => site.differsAtAll()).map(ofTheBuild);
  }

  differencesAtRoot(): Difference[] {
    return this.#sites.filter((site) => isWithin(site.folder, this.#root) && site.differsAtAll()).map(ofTheBuild);
  }

  /** The names of those that no lock file has, such as a client that an install script generates. */
  unlockedAmong(packages: UsedPackage[]): string[] {
    return [...new Set(packages.map(({ name }) => name))].filter((name) =>
      this.#sites.every((site) => site.lacks(name)),
    );
  }

  differAtAll(): boolean {
    return this.#sites.some((site) => site.differsAtAll());
  }

  /** Throws if a benchmark uses an installed copy of the project's own code that lacks the change to be measured. */
  #requireFreshCopies({ file, trace }: Pick<RevisionUsage, 'file' | 'trace'>): void {
    const paths = [...file.inputs.map((input) => resolve(this.#root, input)), ...trace.scripts, ...trace.reads];
    const [source] = this.#sites.flatMap((site) => paths.flatMap((path) => site.newerSourceOf(path) ?? []));
    if (!source) return;
    throw new UserError(
      `${portable(this.#root, source)} has changed, but node_modules still has a copy of the old file, which the benchmark uses. Install the project's dependencies again.`,
    );
  }
}

/** Of the packages of one name that are loaded at run time, only the first is listed. */
function soleVersionOf({ version, isLoaded }: UsedPackage): string | undefined {
  return isLoaded ? undefined : version;
}

/** What the working folder has installed need not be what its lock file says. */
function isStale({ name, version }: UsedPackage, site: InstallSite, sites: InstallSite[]): boolean {
  if (version === undefined || site.versionsOf(name).length === 0) return false;
  return !sites.some((other) => other.versionsOf(name).includes(version));
}

function differenceOf(site: InstallSite, { name, version }: UsedPackage): Difference {
  const before = site.versionsOf(name);
  const isPlain = before.length === 1 && version !== undefined && version !== before[0];
  const cause = isPlain ? `${before[0]} to ${version}` : site.changedInputOf(name);
  return { site, what: cause ? `${name} (${cause})` : name };
}

function ofTheBuild(site: InstallSite): Difference {
  return { site, what: 'a package that the build may use' };
}

export function describe(differences: Difference[]): string {
  return listOf([...new Set(differences.map(({ what }) => what))], NAMES_SHOWN);
}
