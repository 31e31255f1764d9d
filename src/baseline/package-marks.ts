// A package that a snapshot does not hold is recorded by a mark: its version, a space, and a hash of what it loaded.

import type { Trace } from '../core/benchmark.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import { getOrInsert, groupBy } from '../core/util.js';
import { portable } from '../project/files/paths.js';
import { markOfFile } from '../project/files/read.js';
import { isNative, packageOf } from '../project/packages.js';
import type { UsedPackage } from './tree/working.js';

type Loaded = Pick<Trace, 'scripts' | 'reads'>;

const hashesByTrace = new WeakMap<Loaded, Map<string, string>>();

export function markOfPackage({ name, version = 'unknown' }: UsedPackage, trace: Loaded): string {
  const hash = getOrInsert(hashesByTrace, trace, () => hashesOf(trace)).get(name);
  return hash ? `${version} ${hash}` : version;
}

/** In words, or undefined if there is no change. Earlier releases saved the version alone. */
export function changeOfPackage(saved: string | undefined, current: string): string | undefined {
  const [savedVersion, savedHash] = saved?.split(' ') ?? ['none'];
  const [version, hash] = current.split(' ');
  if (savedVersion !== version) return `${savedVersion} to ${version}`;
  return savedHash && hash && savedHash !== hash ? `${version}, with other files` : undefined;
}

/** By the name of a package. Its binaries are left out, since each platform has its own. */
function hashesOf({ scripts, reads }: Loaded): Map<string, string> {
  const files = [...scripts, ...reads].flatMap((path) => {
    const owner = packageOf(path);
    if (!owner || isNative(path, scripts)) return [];
    const inPackage = portable(owner.folder, path);
    // Some package managers write fields of their own to a manifest.
    return inPackage === 'package.json' ? [] : { ...owner, line: `${inPackage} ${markOfFile(path)}` };
  });
  const byName = groupBy(files, ({ name }) => name);
  const hashOf = (own: typeof files) =>
    hashText(
      own
        .map(({ line }) => line)
        .sort()
        .join('\n'),
      SHORT_HASH_DIGITS,
    );
  return new Map([...byName].map(([name, own]) => [name, hashOf(own)]));
}
