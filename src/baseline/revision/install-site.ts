import { existsSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { hashText } from '../../core/hash.js';
import { getOrInsert } from '../../core/util.js';
import { isFile, namesIn, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { type PackageManager, packageManagerOf } from '../../project/package-manager.js';
import { packageOf, readManifest } from '../../project/packages.js';
import type { Checkout } from './checkout.js';
import { type Copy, copiesOf, mayBeCopy } from './install-inputs/copies.js';
import { changedBetween, declaredIn, installInputsOf } from './install-inputs/inputs.js';
import { filesNamedBy } from './install-inputs/scripts.js';
import { SETTINGS_FILES } from './install-inputs/settings.js';
import { type Declared, type InstallInput, SiteFiles } from './install-inputs/site-files.js';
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
  copies: Copy[];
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
  readonly #lockAnswers = new Map<string, boolean>();
  #differsAtAll: boolean | undefined;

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
  differs(name: string, version?: string): boolean {
    if (name === OWN_NAME) return false;
    const lockDiffers = getOrInsert(this.#lockAnswers, name, () => this.#lockDiffers(name));
    return lockDiffers || this.changedInputOf(name, version) !== undefined;
  }

  differsAtAll(): boolean {
    const { locked, lockFile, lockHash, declared } = this.#baseline;
    if (lockFile && !locked && lockHash !== this.#candidate.lockHash) return true;
    const names = new Set([...(locked ?? []), ...declared].map(({ name }) => name));
    this.#differsAtAll ??= [...names].some((name) => this.differs(name));
    return this.#differsAtAll;
  }

  /** Names something beside the lock file that has changed, and that may shape this package. */
  changedInputOf(name: string, version?: string): string | undefined {
    return this.#changed.find((input) => input.shapes(name, version))?.name;
  }

  /** Whether the working folder's package of this name must not stand in for one that the install has not brought. */
  insistsOn(name: string): boolean {
    return (
      this.#baseline.declared.some((each) => each.name === name) ||
      (!!mentionsOf(this.#baseline, name)?.length && this.differs(name))
    );
  }

  /** Whether the working folder has a lock file that can be read, and that does not have this package. */
  lacks(name: string): boolean {
    return mentionsOf(this.#candidate, name)?.length === 0;
  }

  /** The versions of a package that the revision's lock file gives, or its own files. */
  versionsOf(name: string): string[] {
    const copies = this.#baseline.copies.filter(({ names }) => names.includes(name));
    return versionsIn([...(mentionsOf(this.#baseline, name) ?? []), ...copies]);
  }

  /** The project's file that an installed one is a copy of, if it has changed since the revision and the copy has not. */
  newerSourceOf(path: string): string | undefined {
    const owner = this.#candidate.copies.length > 0 && packageOf(path);
    if (!owner) return undefined;
    const { version } = readManifest(owner.folder);
    const isPublished = mentionsOf(this.#candidate, owner.name)?.some(
      (each) => !each.source && each.version === version,
    );
    if (isPublished) return undefined;
    return this.#candidate.copies
      .filter((copy) => mayBeCopy(copy, owner.name, version))
      .map(({ source }) => join(source, relative(owner.folder, path)))
      .filter((source) => isFile(source) && isFile(this.#checkout.pathOf(source)))
      .find(
        (source) =>
          markOfFile(path) !== markOfFile(source) && markOfFile(path) === markOfFile(this.#checkout.pathOf(source)),
      );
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
  const declared = declaredIn(files, owners);
  return {
    files,
    lockFile,
    lockHash: hashText(text, KEY_DIGITS),
    locked,
    declared,
    copies: copiesOf(files, declared, locked ?? []),
    inputs: installInputsOf(files, owners, locked ?? []),
  };
}

function mentionsOf({ locked }: Side, name: string): Locked[] | undefined {
  return locked?.filter((each) => each.name === name);
}

function versionsIn(mentions: Pick<Locked, 'version'>[]): string[] {
  return [...new Set(mentions.flatMap(({ version }) => version ?? []))].sort();
}
