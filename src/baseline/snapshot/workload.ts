import { basename } from 'node:path';
import type { Bundler } from '../../bundle/bundler.js';
import type { Manifest, Tree } from '../../core/snapshot.js';
import { sortedByKey } from '../../core/util.js';
import { isInSource, isWorkload } from '../../project/workload.js';
import type { Texts } from './content.js';
import { stemOf } from './lay.js';
import type { Reached } from './reached.js';

/** Today's bench file and its helpers, on the rest of a saved tree. Code that is new is there in case they need it. */
export async function graftWorkload(saved: Tree, today: Reached, texts: Texts, bundler: Bundler): Promise<Tree> {
  const { manifest } = saved;
  const savedCode = Object.entries(manifest.files).filter(([path]) => !wasWorkload(manifest, today, path));
  const files = Object.fromEntries(savedCode);
  const stems = new Set(savedCode.flatMap(([path]) => [stemOf(path), stemOf(path).replace(/\/index$/, '')]));
  for (const [path, hash] of Object.entries(today.files)) {
    const isNew = !Object.hasOwn(files, path) && !isConfig(path) && !stems.has(stemOf(path));
    if (isNew || today.workload.includes(path)) files[path] = hash;
  }
  const [then = '', now = ''] = [manifest.files[manifest.entry], today.files[today.entry]];
  const source = texts.get(now) ?? '';
  if (then && isInSource(source)) {
    files[today.entry] = texts.add(await bundler.withBenchmarksOf(today.entry, saved.textOf(then), source));
  }
  const both = (paths: string[], others: string[]) => [...new Set([...paths, ...others])].sort();
  return {
    manifest: {
      entry: today.entry,
      settings: manifest.settings,
      files: sortedByKey(files),
      scripts: both(manifest.scripts, today.scripts).filter((path) => path in files),
      lent: both(manifest.lent, today.lent).filter((path) => !(path in files)),
      packages: manifest.packages,
    },
    textOf: (hash) => texts.get(hash) ?? saved.textOf(hash),
  };
}

/** Whether the bench file or a helper of it differs between two versions. */
export function differsInWorkload(saved: Manifest, today: Reached): boolean {
  const then = Object.entries(saved.files).filter(([path]) => wasWorkload(saved, today, path));
  return then.length !== today.workload.length || then.some(([path, hash]) => today.files[path] !== hash);
}

/** Whether any of the saved code has changed, or is no longer reached. */
export function differsInCode(saved: Manifest, today: Reached): boolean {
  return Object.entries(saved.files).some(
    ([path, hash]) => !wasWorkload(saved, today, path) && !isConfig(path) && today.files[path] !== hash,
  );
}

function isConfig(path: string): boolean {
  return /^(package|[jt]sconfig.*)\.json$/.test(basename(path));
}

/** A manifest does not say who imported a file, so today's imports decide where they can. */
function wasWorkload({ entry }: Manifest, today: Reached, path: string): boolean {
  return path === entry || (Object.hasOwn(today.files, path) ? today.workload.includes(path) : isWorkload(path));
}
