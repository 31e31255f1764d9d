import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import { getOrInsert } from '../../../core/util.js';
import { readLoosely } from '../../../project/files/json.js';
import { ancestors, isFile, isLink, namesIn, portable } from '../../../project/files/paths.js';
import { markOfFile } from '../../../project/files/read.js';
import { tryGit } from '../../../project/git.js';

/** Something beside the lock file that may shape installed packages. */
export interface InstallInput {
  /** As a message names it. */
  name: string;
  /** Changes when it does. */
  mark: string;
  /** Without a version, whether it may shape any package of that name. */
  shapes(packageName: string, version?: string): boolean;
}

/** A dependency in the manifest of the folder `owner`. */
export interface Declared {
  name: string;
  range: string;
  owner: string;
}

export const DOCUMENT = /\.md$/i;

/** The files of one tree, as an install in `folder` sees them. All are named by their paths in the working folder. */
export class SiteFiles {
  readonly folder: string;
  readonly paths: ReadonlySet<string>;
  /** Where a file of this tree is on disk. */
  readonly #placeOf: (path: string) => string;
  readonly #folders = new Set<string>();
  readonly #marks = new Map<string, string>();

  constructor(folder: string, paths: Iterable<string>, placeOf: (path: string) => string) {
    this.folder = folder;
    this.paths = new Set(paths);
    this.#placeOf = placeOf;
    for (const holder of new Set([...this.paths].map(dirname)))
      for (const above of ancestors(holder)) this.#folders.add(above);
  }

  /** The file itself, or all that are in the folder. */
  under(path: string): string[] {
    if (!this.#folders.has(path)) return this.has(path) ? [path] : [];
    return [...this.paths].filter((each) => each.startsWith(path + sep) && this.has(each));
  }

  /** A submodule and a link to a folder are among `paths`, but are no files. */
  has(path: string): boolean {
    return this.paths.has(path) && isFile(this.#placeOf(path));
  }

  /** Empty for a file that the tree does not have. */
  textOf(path: string): string {
    return this.has(path) ? readFileSync(this.#placeOf(path), 'utf8') : '';
  }

  manifestIn(folder: string): Record<string, unknown> {
    const path = join(folder, 'package.json');
    return this.has(path) ? readLoosely(this.#placeOf(path)) : {};
  }

  inputOf(path: string, shapes: InstallInput['shapes']): InstallInput {
    const mark = getOrInsert(this.#marks, path, () => this.#markOf(path));
    return { name: portable(this.folder, path), mark, shapes };
  }

  #markOf(path: string): string {
    if (basename(path) !== 'package.json') return markOfFile(this.#placeOf(path));
    // They are not installed with a package.
    const manifest = { ...this.manifestIn(dirname(path)), devDependencies: undefined };
    return hashText(JSON.stringify(manifest), SHORT_HASH_DIGITS);
  }
}

const LIST_FILES = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '--exclude=node_modules'];

/** The working folder's files that git does not ignore, with those of submodules. */
export function listWorkingFiles(top: string): string[] {
  return listWorkingEntries(top).files.filter(isFile);
}

/** The same with all links, and the folders of the repositories that hold them. */
export function listWorkingEntries(top: string): { files: string[]; repositories: string[] } {
  const found = { files: [] as string[], repositories: [top] };
  for (const folder of found.repositories) {
    for (const name of new Set(tryGit(folder, LIST_FILES)?.split('\0').filter(Boolean))) {
      const path = resolve(folder, name);
      if (isFile(path) || isLink(path)) found.files.push(path);
      else if (namesIn(path).includes('.git')) found.repositories.push(path);
    }
  }
  return found;
}

/** Whether a text has a package's name as a word. The scope is left out, since each tool writes it in its own way. */
export function namesPackage(text: string, packageName: string): boolean {
  const wordsOf = (each: string) => ` ${each.replace(/%2f|[^a-z0-9]+/gi, ' ').trim()} `.replace(/ +/g, ' ');
  return wordsOf(text).includes(wordsOf(packageName.replace(/^.*\//, '')));
}
