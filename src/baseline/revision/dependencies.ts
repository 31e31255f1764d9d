import { existsSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { listOf } from '../../core/format.js';
import { hashText } from '../../core/hash.js';
import { getOrInsert, isRecord } from '../../core/util.js';
import { isWithin, namesIn, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { LOCK_FILES, type PackageManager, packageManagerOf } from '../../project/package-manager.js';
import { installedFor, packageOf } from '../../project/packages.js';
import { readLoosely } from '../../project/tsconfig.js';
import type { UsedPackage } from '../tree/working.js';
import type { Checkout } from './checkout.js';
import { type Locked, locksDiffer, readLock } from './lock-file.js';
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
    this.#sites = folders.map((folder) => {
      const owners = checkout.owners.filter((owner) => siteOf(owner) === folder);
      return new InstallSite(checkout, managerOf(folder), owners);
    });
  }

  /** The differences that bear on a benchmark. Build output can hold any package, or be shaped by it. */
  differencesIn({ files, output, packages }: Pick<RevisionUsage, 'files' | 'output' | 'packages'>): Difference[] {
    const sites = this.#sites.filter(({ folder }) => [this.#root, ...files].some((path) => isWithin(folder, path)));
    const named = sites.flatMap((site) =>
      packages
        .filter((used) => site.differs(used.name) || isStale(used, site, sites))
        .map((used) => differenceOf(site, used)),
    );
    if (named.length > 0 || output.length === 0) return named;
    return sites.filter((site) => site.differsAtAll()).map(ofTheBuild);
  }

  differencesAtRoot(): Difference[] {
    return this.#sites.filter((site) => isWithin(site.folder, this.#root) && site.differsAtAll()).map(ofTheBuild);
  }

  differAtAll(): boolean {
    return this.#sites.some((site) => site.differsAtAll());
  }
}

/** What the working folder has installed need not be what its lock file says. */
function isStale({ name, version }: UsedPackage, site: InstallSite, sites: InstallSite[]): boolean {
  if (version === undefined || site.versionsOf(name).length === 0) return false;
  return !sites.some((other) => other.versionsOf(name).includes(version));
}

function differenceOf(site: InstallSite, { name, version }: UsedPackage): Difference {
  const before = site.versionsOf(name);
  const isPlain = before.length === 1 && version !== undefined && version !== before[0];
  return { site, what: isPlain ? `${name} (${before[0]} to ${version})` : name };
}

function ofTheBuild(site: InstallSite): Difference {
  return { site, what: 'a package that the build may use' };
}

export function describe(differences: Difference[]): string {
  return listOf([...new Set(differences.map(({ what }) => what))], NAMES_SHOWN);
}

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies'];
const MANAGER_SETTINGS = ['.npmrc', '.yarnrc', '.yarnrc.yml', 'pnpm-workspace.yaml', 'bunfig.toml'];
const KEY_DIGITS = 20;

interface Lock {
  file: string | undefined;
  hash: string;
  /** Undefined where there is no lock file, or none that we can read. */
  mentions: Locked[] | undefined;
}

interface Declared {
  name: string;
  range: string;
  owner: string;
}

/** A folder that a revision installs packages from, and how those differ from the working folder's. */
export class InstallSite {
  /** In the working folder. */
  readonly folder: string;
  /** The folders that it installs for. */
  readonly owners: string[];
  readonly command: string;
  readonly #checkout: Checkout;
  readonly #baseline: Lock;
  readonly #candidate: Lock;
  readonly #declared: Declared[];
  readonly #patches: string[];
  readonly #answers = new Map<string, boolean>();

  constructor(checkout: Checkout, manager: PackageManager, owners: string[]) {
    this.folder = checkout.workingPathOf(manager.folder);
    this.owners = owners;
    this.command = manager.install;
    this.#checkout = checkout;
    this.#baseline = lockOf(manager);
    this.#candidate = lockOf(packageManagerOf(this.folder, checkout.working.top));
    this.#declared = owners.flatMap((owner) => declaredIn(checkout.pathOf(owner)).map((each) => ({ ...each, owner })));
    this.#patches = checkout.filesUnder(join(this.folder, 'patches'));
  }

  /** Whether the revision's package of this name may be other code than the working folder's. */
  differs(name: string): boolean {
    const compare = () => this.#lockDiffers(name) || this.#patchDiffers(name) || this.#localDiffers(name);
    return getOrInsert(this.#answers, name, compare);
  }

  differsAtAll(): boolean {
    const { mentions, file, hash } = this.#baseline;
    if (file && !mentions && hash !== this.#candidate.hash) return true;
    return [...(mentions ?? []), ...this.#declared].some(({ name }) => this.differs(name));
  }

  /** Whether the working folder's package of this name must not stand in for one that the install has not brought. */
  insistsOn(name: string): boolean {
    return (
      this.#declared.some((each) => each.name === name) ||
      (!!mentionsOf(this.#baseline, name)?.length && this.differs(name))
    );
  }

  /** The versions of a package that the revision's lock file gives. */
  versionsOf(name: string): string[] {
    return versionsIn(mentionsOf(this.#baseline, name) ?? []);
  }

  /** Changes with whatever changes the outcome of the install. */
  key(): string {
    const { files, commit } = this.#checkout;
    const local = this.#declared.flatMap((each) => this.#copiedFiles(each));
    const settings = MANAGER_SETTINGS.map((name) => join(this.folder, name));
    const objects = [...this.#patches, ...local, ...settings].map((path) => files.get(path));
    const declared = this.#declared.map(({ owner, name, range }) => [portable(commit.top, owner), name, range]);
    // An install can hold the way from its tree to a folder outside.
    const machine = [process.platform, process.arch, process.versions.modules, process.env.NODE_ENV, tmpdir()];
    return hashText(JSON.stringify([this.#baseline.hash, declared, objects, machine]), KEY_DIGITS);
  }

  #lockDiffers(name: string): boolean {
    const [before, after] = [mentionsOf(this.#baseline, name), mentionsOf(this.#candidate, name)];
    if (before && after && this.#baseline.hash !== this.#candidate.hash) {
      if (before.length === 0) return false;
      const isSameKind = this.#baseline.file === this.#candidate.file;
      return isSameKind ? locksDiffer(before, after) : versionsIn(before).join() !== versionsIn(after).join();
    }
    if (this.#baseline.file && this.#baseline.hash !== this.#candidate.hash) return true;
    return !before && this.#declared.some((each) => each.name === name && !isStillDeclared(each));
  }

  /** patch-package and Bun keep the contents of a patch out of the lock file. */
  #patchDiffers(name: string): boolean {
    const folder = join(this.folder, 'patches');
    const bareName = name.replace(/^.*\//, '');
    return [...this.#patches, ...namesIn(folder).map((file) => join(folder, file))].some(
      (path) => portable(folder, path).includes(bareName) && this.#hasChanged(path),
    );
  }

  #localDiffers(name: string): boolean {
    return this.#declared.some(
      (each) => each.name === name && this.#copiedFiles(each).some((path) => this.#hasChanged(path)),
    );
  }

  /** The files of a `file:` dependency, unless it is installed as a link. */
  #copiedFiles({ name, range, owner }: Declared): string[] {
    if (!range.startsWith('file:')) return [];
    const installed = installedFor(owner, name);
    const isLinked = installed && !packageOf(join(installed, 'package.json'));
    return isLinked ? [] : this.#checkout.filesUnder(resolve(owner, range.slice('file:'.length)));
  }

  #hasChanged(path: string): boolean {
    return markOfFile(path) !== markOfFile(this.#checkout.pathOf(path));
  }
}

function lockOf({ folder, lockFile: file }: PackageManager): Lock {
  const text = file ? readFileSync(join(folder, file), 'latin1') : '';
  return { file, hash: hashText(text, KEY_DIGITS), mentions: file ? readLock(file, text) : undefined };
}

function mentionsOf({ mentions }: Lock, name: string): Locked[] | undefined {
  return mentions?.filter((each) => each.name === name);
}

function versionsIn(mentions: Locked[]): string[] {
  return [...new Set(mentions.flatMap(({ version }) => version ?? []))].sort();
}

function declaredIn(folder: string): { name: string; range: string }[] {
  const manifest = readLoosely(join(folder, 'package.json'));
  return DEPENDENCY_FIELDS.map((field) => manifest[field])
    .filter(isRecord)
    .flatMap((ranges) => Object.entries(ranges).map(([name, range]) => ({ name, range: String(range) })));
}

function isStillDeclared({ name, range, owner }: Declared): boolean {
  return declaredIn(owner).some((each) => each.name === name && each.range === range);
}
