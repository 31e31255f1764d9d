import { existsSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hashText } from '../../core/hash.js';
import { getOrInsert } from '../../core/util.js';
import { isFile, namesIn, portable } from '../../project/files/paths.js';
import { type PackageManager, packageManagerOf } from '../../project/package-manager.js';
import type { Checkout } from './checkout.js';
import { changedBetween, type Declared, declaredIn, installInputsOf } from './install-inputs/inputs.js';
import { filesNamedBy } from './install-inputs/scripts.js';
import { SETTINGS_FILES } from './install-inputs/settings.js';
import { type InstallInput, SiteFiles } from './install-inputs/site-files.js';
import { type Locked, locksDiffer, readLock } from './lock-file.js';

const KEY_DIGITS = 20;
/** Both sides are measured by the version that is running. */
const OWN_NAME = 'ratchet-bench';

type Installer = Pick<PackageManager, 'folder' | 'lockFile' | 'install'>;

/** What one tree says about a site's packages. */
interface Side {
  files: SiteFiles;
  lockFile: string | undefined;
  lockHash: string;
  /** Undefined where there is no lock file, or none that we can read. */
  locked: Locked[] | undefined;
  declared: Declared[];
  inputs: InstallInput[];
}

/** A folder that a revision installs packages from, and how those differ from the working folder's. */
export class InstallSite {
  /** In the working folder. */
  readonly folder: string;
  /** The folders that it installs for. */
  readonly owners: string[];
  readonly command: string;
  readonly #checkout: Checkout;
  readonly #baseline: Side;
  readonly #candidate: Side;
  readonly #changed: InstallInput[];
  readonly #answers = new Map<string, boolean>();

  constructor(
    checkout: Checkout,
    manager: PackageManager,
    owners: string[],
    working: { files: string[]; owners: string[] },
  ) {
    const folder = checkout.workingPathOf(manager.folder);
    const installer = installerOf(manager, folder);
    this.folder = folder;
    this.owners = owners;
    this.command = installer.install;
    this.#checkout = checkout;

    const atRevision = new SiteFiles(folder, checkout.files.keys(), (path) => checkout.pathOf(path));
    // A patch in the usual folder is applied even if git ignores it.
    const patches = namesIn(join(folder, 'patches')).map((name) => join(folder, 'patches', name));
    const inWorking = new SiteFiles(folder, [...working.files, ...patches.filter(isFile)], (path) => path);
    const workingInstaller = installerOf(packageManagerOf(folder, checkout.working.top), folder);
    this.#baseline = sideOf(atRevision, installer, owners);
    this.#candidate = sideOf(inWorking, workingInstaller, working.owners);
    this.#changed = changedBetween(this.#baseline.inputs, this.#candidate.inputs);
  }

  /** Whether the revision's package of this name may be other code than the working folder's. */
  differs(name: string): boolean {
    if (name === OWN_NAME) return false;
    return getOrInsert(this.#answers, name, () => this.#lockDiffers(name) || this.changedInputOf(name) !== undefined);
  }

  differsAtAll(): boolean {
    const { locked, lockFile, lockHash, declared } = this.#baseline;
    if (lockFile && !locked && lockHash !== this.#candidate.lockHash) return true;
    return [...(locked ?? []), ...declared].some(({ name }) => this.differs(name));
  }

  /** Names something beside the lock file that has changed, and that may shape this package. */
  changedInputOf(name: string): string | undefined {
    return this.#changed.find((input) => input.shapes(name))?.name;
  }

  /** Whether the working folder's package of this name must not stand in for one that the install has not brought. */
  insistsOn(name: string): boolean {
    return (
      this.#baseline.declared.some((each) => each.name === name) ||
      (!!mentionsOf(this.#baseline, name)?.length && this.differs(name))
    );
  }

  /** The versions of a package that the revision's lock file gives. */
  versionsOf(name: string): string[] {
    return versionsIn(mentionsOf(this.#baseline, name) ?? []);
  }

  /** Changes with whatever changes the outcome of an install by this command. */
  key(command: string): string {
    const { files, commit, working } = this.#checkout;
    const { lockHash, declared, inputs } = this.#baseline;
    const settings = SETTINGS_FILES.map((name) => join(this.folder, name));
    const named = filesNamedBy(this.#baseline.files, working.root, command);
    const objects = [...settings, ...named].map((path) => files.get(path));
    const ranges = declared.map(({ owner, name, range }) => [portable(commit.top, owner), name, range]);
    const marks = inputs.map(({ name, mark }) => [name, mark]);
    // An install can hold the way from its tree to a folder outside.
    const machine = [process.platform, process.arch, process.versions.modules, process.env.NODE_ENV, tmpdir()];
    return hashText(JSON.stringify([lockHash, ranges, marks, objects, machine]), KEY_DIGITS);
  }

  #lockDiffers(name: string): boolean {
    const [baseline, candidate] = [this.#baseline, this.#candidate];
    const [before, after] = [mentionsOf(baseline, name), mentionsOf(candidate, name)];
    if (before && after && baseline.lockHash !== candidate.lockHash) {
      if (before.length === 0) return false;
      const isSameKind = baseline.lockFile === candidate.lockFile;
      return isSameKind ? locksDiffer(before, after) : versionsIn(before).join() !== versionsIn(after).join();
    }
    if (baseline.lockFile && baseline.lockHash !== candidate.lockHash) return true;
    const isStillDeclared = ({ range, owner }: Declared) =>
      candidate.declared.some((each) => each.name === name && each.range === range && each.owner === owner);
    return !before && baseline.declared.some((each) => each.name === name && !isStillDeclared(each));
  }
}

/** Deno may have filled the node_modules of the working folder's `site`. It has a lock file of its own. */
function installerOf(manager: PackageManager, site: string): Installer {
  const { folder, lockFile } = manager;
  const isDenos = !lockFile && isFile(join(folder, 'deno.lock')) && existsSync(join(site, 'node_modules', '.deno'));
  return isDenos ? { folder, lockFile: 'deno.lock', install: 'deno install --frozen' } : manager;
}

function sideOf(files: SiteFiles, { folder, lockFile }: Installer, owners: string[]): Side {
  const text = lockFile ? readFileSync(join(folder, lockFile), 'latin1') : '';
  const locked = lockFile ? readLock(lockFile, text) : undefined;
  return {
    files,
    lockFile,
    lockHash: hashText(text, KEY_DIGITS),
    locked,
    declared: declaredIn(files, owners),
    inputs: installInputsOf(files, owners, locked ?? []),
  };
}

function mentionsOf({ locked }: Side, name: string): Locked[] | undefined {
  return locked?.filter((each) => each.name === name);
}

function versionsIn(mentions: Locked[]): string[] {
  return [...new Set(mentions.flatMap(({ version }) => version ?? []))].sort();
}
