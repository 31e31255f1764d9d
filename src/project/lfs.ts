import { readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ignore from 'ignore';
import { UserError } from '../core/errors.js';
import { listOf } from '../core/format.js';
import { ancestors, portable, quietly } from './files/paths.js';

const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:.*\r?\n)*?oid sha256:([0-9a-f]{64})\r?\nsize \d+\s*$/;
/** The format's own limit. */
const MAX_POINTER_BYTES = 1024;
const LFS_PATTERN = /^("[^"]*"|[^#\s]\S*)[ \t](?:.*[ \t])?filter=lfs\b/gm;

/** Files that hold what Git LFS commits in place of their contents. */
export class PointerError extends UserError {
  readonly paths: string[];

  constructor(root: string, paths: string[]) {
    const names = listOf(paths.map((path) => portable(root, path)));
    super(
      `Only a Git LFS pointer is here for ${names}, so the benchmark would run on that. Get the contents:\n` +
        '  git lfs install && git lfs pull',
    );
    this.paths = paths;
  }
}

/** The hash of the contents that a file stands for, if it is a pointer. */
export function pointerIn(path: string): string | undefined {
  const text = quietly(() => {
    const stats = statSync(path);
    return stats.isFile() && stats.size < MAX_POINTER_BYTES ? readFileSync(path, 'latin1') : undefined;
  });
  return POINTER.exec(text ?? '')?.[1];
}

/** A pointer that no attribute gives to LFS is a file like any other, such as the input of a parser for them. */
export function refusePointers(root: string, paths: string[]): void {
  const pointers = [...new Set(paths)].filter((path) => pointerIn(path) && isInLfs(path));
  if (pointers.length > 0) throw new PointerError(root, pointers);
}

/** Git is not asked, since neither a revision's tree nor a downloaded archive has a repository. */
function isInLfs(path: string): boolean {
  return ancestors(dirname(path)).some((folder) => {
    const text = quietly(() => readFileSync(join(folder, '.gitattributes'), 'utf8')) ?? '';
    const patterns = [...text.matchAll(LFS_PATTERN)].map(([, pattern = '']) =>
      pattern.replaceAll('"', '').replaceAll('[[:space:]]', ' '),
    );
    return ignore().add(patterns).ignores(portable(folder, path));
  });
}
