import { readdirSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { findUp, isWithin } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { packageOf } from '../../project/packages.js';
import { linkedWorkspaces } from './links.js';
import type { OldBundle, OldTree } from './old-tree.js';
import type { Reached } from './reached.js';

/** Each side reads and loads the files of its own tree, so the same bundle can still do other work. */
export function readsTheSame({ checkout, supply }: OldTree, benchFile: string, { read, loaded }: Reached): boolean {
  if (read.some((path) => markOfFile(path) !== markOfFile(checkout.inOld(path)))) return false;
  if (supply.differences.length > 0 && loaded.length > 0) return false;
  // A package may be committed, or be written to by the build.
  return loaded.every(({ name }) => {
    const [now, old] = [benchFile, checkout.inOld(benchFile)].map((from) => folderOf(name, from));
    return now === old || (!!now && !!old && markOfFolder(now) === markOfFolder(old));
  });
}

function folderOf(name: string, from: string): string | undefined {
  const holder = findUp(dirname(from), join('node_modules', name));
  return holder && realpathSync(join(holder, 'node_modules', name));
}

const marks = new Map<string, string>();

function markOfFolder(folder: string): string {
  if (!marks.has(folder)) {
    const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
    marks.set(folder, names.map((name) => name + markOfFile(join(folder, name))).join());
  }
  return marks.get(folder) as string;
}

/** The files of today's tree that went into an old bundle, as when a linked package imports a workspace. */
export function leaksOf({ checkout }: OldTree, { file }: OldBundle): string[] {
  return file.inputs
    .filter((input) => input.startsWith('../'))
    .map((input) => resolve(checkout.oldRoot, input))
    .filter((path) => isWithin(checkout.commit.top, path) && !isWithin(checkout.scratch, path) && !packageOf(path));
}

/** A linked package that loads a workspace at run time would get today's. */
export function mayLeakAtRunTime({ checkout }: OldTree, { read, loaded }: Reached): boolean {
  if (loaded.length === 0 || read.length === 0) return false;
  return linkedWorkspaces(checkout).some((folder) => read.some((path) => isWithin(folder, path)));
}
