import * as fs from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { isWithin } from '../../project/files/paths.js';

/** Where tools keep what they made of today's sources. */
export const TOOL_CACHES = new Set(['.cache', '.tmp', '.vite', '.vite-temp']);

/**
 * Copies what is at `names` from one tree to the other, where that has nothing yet, and counts the files and links.
 * A link within the first tree becomes a link within the second, so a workspace link leads to that tree's own workspace.
 */
export function copyInstalled(fromTop: string, toTop: string, names: string[]): number {
  let count = 0;
  for (const name of names.filter((one) => fs.existsSync(join(fromTop, one)))) {
    const [from, to] = [fs.realpathSync(join(fromTop, name)), join(toTop, name)];
    const moved = (target: string) => {
      if (isWithin(from, target)) return join(to, relative(from, target));
      return isWithin(fromTop, target) ? join(toTop, relative(fromTop, target)) : undefined;
    };
    fs.mkdirSync(dirname(to), { recursive: true });
    count += copy(from, to, fs.statSync(from), moved, TOOL_CACHES);
  }
  return count;
}

type Kind = Pick<fs.Dirent, 'isFile' | 'isDirectory' | 'isSymbolicLink'>;

function copy(
  from: string,
  to: string,
  kind: Kind,
  moved: (target: string) => string | undefined,
  skipped?: Set<string>,
): number {
  const there = fs.lstatSync(to, { throwIfNoEntry: false });
  if (there && !(there.isDirectory() && kind.isDirectory())) return 0;
  // Not a hard link: a build may write to the file.
  if (kind.isFile()) fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  if (kind.isSymbolicLink()) {
    const target = resolve(dirname(from), fs.readlinkSync(from));
    const inCopy = moved(target);
    fs.symlinkSync(inCopy ? relative(dirname(to), inCopy) || '.' : target, to, 'junction');
  }
  if (!kind.isDirectory()) return kind.isFile() || kind.isSymbolicLink() ? 1 : 0;
  if (!there) fs.mkdirSync(to);
  let count = 0;
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    if (!skipped?.has(entry.name)) count += copy(join(from, entry.name), join(to, entry.name), entry, moved);
  }
  return count;
}
