import { basename, join, resolve } from 'node:path';
import { LOCK_FILES } from '../../../project/package-manager.js';
import { installedFor, packageOf } from '../../../project/packages.js';
import type { Locked } from '../lock-file.js';
import { type Declared, DOCUMENT, type InstallInput, type SiteFiles } from './site-files.js';

/** A package that is installed as a copy of the project's own files: a `file:` dependency or an injected workspace. */
export interface Copy {
  /** The name that it is asked for by, and its own. */
  names: string[];
  version: string | undefined;
  /** The folder or the archive that it is made from. */
  source: string;
}

export function copiesOf(files: SiteFiles, declared: Declared[], locked: Locked[]): Copy[] {
  const byLock = locked.flatMap(({ name, source }) => (source ? { name, source: resolve(files.folder, source) } : []));
  const byRange = declared
    .filter(({ name, range, owner }) => range.startsWith('file:') && !isLinked(owner, name))
    .map(({ name, range, owner }) => ({ name, source: resolve(owner, range.slice('file:'.length)) }));
  const distinct = new Map([...byLock, ...byRange].map((copy) => [`${copy.name} ${copy.source}`, copy]));
  return [...distinct.values()].map(({ name, source }) => {
    const { name: ownName = name, version } = files.manifestIn(source);
    return { names: [name, String(ownName)], version: typeof version === 'string' ? version : undefined, source };
  });
}

/** A project may also depend on a published version of the package that it copies. */
export function mayBeCopy(copy: Copy, name: string, version: string | undefined): boolean {
  const isOtherVersion = version !== undefined && copy.version !== undefined && version !== copy.version;
  return copy.names.includes(name) && !isOtherVersion;
}

export function inputsOfCopy(files: SiteFiles, copy: Copy): InstallInput[] {
  return files
    .under(copy.source)
    .filter((path) => !DOCUMENT.test(path) && !LOCK_FILES.includes(basename(path)))
    .map((path) => files.inputOf(path, (name, version) => mayBeCopy(copy, name, version)));
}

function isLinked(owner: string, name: string): boolean {
  const installed = installedFor(owner, name);
  return !!installed && !packageOf(join(installed, 'package.json'));
}
