// A lock file does not say all about what is installed. The rest is listed here, in the same way for both trees. A
// package may differ between them if an input that shapes it is in one list and not in the other.

import { basename, join } from 'node:path';
import { isRecord } from '../../../core/util.js';
import { portable } from '../../../project/files/paths.js';
import { LOCK_FILES } from '../../../project/package-manager.js';
import type { Locked } from '../lock-file.js';
import { copiesOf, inputsOfCopy } from './copies.js';
import { filesNamedBy, scriptsOf } from './scripts.js';
import { HOOK_FILES, settingsOf } from './settings.js';
import { type Declared, DOCUMENT, type InstallInput, namesPackage, type SiteFiles } from './site-files.js';

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies'];
const PATCH = /\.(patch|diff)$/;
const PATCHED_PACKAGE = /^(?:---|\+\+\+) .*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm;

/** `owners` are the folders that the site installs for, and `locked` is what its lock file has. */
export function installInputsOf(files: SiteFiles, owners: string[], locked: Locked[]): InstallInput[] {
  const hasOwnLock = (owner: string) => LOCK_FILES.some((name) => files.has(join(owner, name)));
  const scripts = owners
    .filter((owner) => owner === files.folder || !hasOwnLock(owner))
    .map((owner) => scriptsOf(files, owner));
  const named = new Set([
    ...scripts.flatMap((each) => each.named),
    ...filesNamedBy(files, files.folder, HOOK_FILES.join(' ')),
  ]);
  const declared = declaredIn(files, owners);
  const known = [...new Set([...locked, ...declared].map(({ name }) => name))];
  const patches = [...files.paths].filter((path) => PATCH.test(path));
  return [
    ...settingsOf(files),
    ...scripts.flatMap(({ inputs }) => inputs),
    ...[...named]
      .filter((path) => !PATCH.test(path) && !DOCUMENT.test(path))
      .map((path) => files.inputOf(path, () => true)),
    ...patches.map((path) => patchOf(files, path, named.has(path) ? known : undefined)),
    ...copiesOf(files, declared, locked).flatMap((copy) => inputsOfCopy(files, copy)),
  ];
}

/** What differs between two lists. */
export function changedBetween(baseline: InstallInput[], candidate: InstallInput[]): InstallInput[] {
  const keyOf = ({ name, mark }: InstallInput) => `${name}\n${mark}`;
  const onlyIn = (own: InstallInput[], other: InstallInput[]) => {
    const keys = new Set(other.map(keyOf));
    return own.filter((input) => !keys.has(keyOf(input)));
  };
  return [...onlyIn(baseline, candidate), ...onlyIn(candidate, baseline)];
}

export function declaredIn(files: SiteFiles, owners: string[]): Declared[] {
  return owners.flatMap((owner) => {
    const manifest = files.manifestIn(owner);
    return DEPENDENCY_FIELDS.map((field) => manifest[field])
      .filter(isRecord)
      .flatMap((ranges) => Object.entries(ranges).map(([name, range]) => ({ name, range: String(range), owner })));
  });
}

/**
 * A patch shapes the packages that its path or its headers name. `known` is given for one that a script names: if that
 * names none of the known packages, it may be applied to any.
 */
function patchOf(files: SiteFiles, path: string, known: string[] | undefined): InstallInput {
  const inHeaders = [...files.textOf(path).matchAll(PATCHED_PACKAGE)].map(([, name]) => name);
  const isNamed = (name: string) => inHeaders.includes(name) || namesPackage(portable(files.folder, path), name);
  const isForAny = () => !!known && inHeaders.length === 0 && !known.some((name) => basename(path).startsWith(name));
  return files.inputOf(path, (name) => isNamed(name) || isForAny());
}
