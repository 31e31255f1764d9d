import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileOfKey } from '../core/matching.js';
import { isWithin } from './files/paths.js';

interface Filter {
  text: string;
  /** The bench files that it names, if it is a path or starts like an id. */
  files: Set<string> | undefined;
  isPath: boolean;
}

/** The filters of the command line. Each is a path, a whole id, or a part of ids. */
export class Filters {
  readonly #filters: Filter[];
  readonly #files: string[];

  constructor(texts: string[], root: string, cwd: string, files: string[]) {
    this.#files = files;
    this.#filters = texts.map((given) => {
      const text = given.normalize('NFC');
      const path = resolve(cwd, given);
      if (isPath(cwd, given)) {
        const real = isWithin(root, path) ? path : realpathSync(path);
        const inside = files.filter((file) => isWithin(real, join(root, file)));
        if (inside.length > 0) return { text, files: new Set(inside), isPath: true };
      }
      const owner = files.find((file) => text.startsWith(`${file.normalize('NFC')} > `));
      return { text, files: owner ? new Set([owner]) : undefined, isPath: false };
    });
  }

  /** The files that can hold a match. The others are not even built. */
  get files(): string[] {
    if (this.#filters.length === 0) return this.#files;
    return this.#files.filter((file) => this.#filters.some(({ files }) => !files || files.has(file)));
  }

  /** What matches, and the filters that matched nothing. A whole id matches itself alone, not the ids it is a prefix of. */
  apply<T extends { id: string }>(items: T[], fileOf: (item: T) => string): { matched: T[]; unused: string[] } {
    if (this.#filters.length === 0) return { matched: items, unused: [] };
    const hits = this.#filters.map(({ text, files, isPath }) => {
      if (isPath) return items.filter((item) => files?.has(fileOf(item)));
      const exact = items.filter(({ id }) => id === text);
      return exact.length > 0 ? exact : items.filter(({ id }) => id.includes(text));
    });
    const matched = new Set(hits.flat());
    return {
      matched: items.filter((item) => matched.has(item)),
      unused: this.#filters.filter((_, index) => hits[index]?.length === 0).map(({ text }) => text),
    };
  }
}

/**
 * Those of one file's benchmarks that the filters of a setting name. Paths are from the root. The answer depends on no
 * other file, so that it is the same whichever files a run loads.
 */
export function namedInFile<T extends { id: string }>(texts: string[], root: string, file: string, items: T[]): T[] {
  const isForOtherFile = (text: string) => {
    if (isPath(root, text)) return !isWithin(resolve(root, text), join(root, file));
    const owner = fileOfKey(text);
    return !!owner && owner.normalize('NFC') !== file.normalize('NFC') && existsSync(join(root, owner));
  };
  const own = texts.filter((text) => !isForOtherFile(text));
  return own.length > 0 ? new Filters(own, root, root, [file]).apply(items, () => file).matched : [];
}

/** A bare word that happens to be a folder's name is still looked for in every id. */
function isPath(cwd: string, text: string): boolean {
  return /[\\/.]/.test(text) && existsSync(resolve(cwd, text));
}
