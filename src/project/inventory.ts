import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import fastGlob from 'fast-glob';
import { getOrInsert } from '../core/util.js';
import { isFile, isWithin, portable } from './files/paths.js';
import { ignoredAmong, ignoresAllIn, isBuildOutput, topOf, tryGit } from './git.js';
import { LOCK_FILES } from './package-manager.js';
import { CODE } from './workload.js';

/** The folders of git, of the runner and of installed packages. */
const NOT_OF_THE_PROJECT = /(^|\/)(\.git|\.bench|node_modules|\.yarn|[^/]*\.snapshots)(\/|$)/;
const FOR_PEOPLE = /\.md$|(^|\/)(LICEN[CS]E[^/]*|\.git(hub|lab-ci\.yml|ignore|attributes))(\/|$)/i;

/** What the working folder holds, and what git makes of each file. Git is asked each thing once. Paths are absolute. */
export class Inventory {
  readonly #root: string;
  readonly #top: string;
  readonly #isIgnored = new Map<string, boolean>();
  readonly #isOutputFolder = new Map<string, boolean>();
  readonly #listed = new Map<string, Set<string> | undefined>();
  #sources: string[] | undefined;

  constructor(root: string) {
    this.#root = root;
    this.#top = topOf(root);
  }

  ignoredAmong(paths: string[]): Set<string> {
    const unknown = paths.filter((path) => !this.#isIgnored.has(path));
    const ignored = ignoredAmong(this.#root, unknown);
    for (const path of unknown) this.#isIgnored.set(path, ignored.has(path));
    return new Set(paths.filter((path) => this.#isIgnored.get(path)));
  }

  isTracked(path: string): boolean {
    return this.#tracked.has(path);
  }

  /** False for installed packages, for what lies outside the project, and for the baseline, which saving changes. */
  isOfTheProject(path: string): boolean {
    const isBaseline = path.endsWith('.json') && existsSync(path.replace(/\.json$/, '.snapshots'));
    return isWithin(this.#top, path) && !NOT_OF_THE_PROJECT.test(portable(this.#top, path)) && !isBaseline;
  }

  /** A usual place for build output that git ignores as a whole. A file that is ignored by its name may be a secret. */
  isOutputFolder(folder: string): boolean {
    return getOrInsert(this.#isOutputFolder, folder, () => {
      if (!isBuildOutput(this.#root, join(folder, 'any.js'))) return false;
      if (this.isOutputFolder(dirname(folder))) return true;
      const isSource = (path: string) => dirname(path) === folder && !basename(path).startsWith('.');
      return ignoresAllIn(folder) && ![...this.#tracked].some(isSource);
    });
  }

  /** Whether an ignored file is plainly build output, and so may be stored. */
  isPlainOutput(path: string): boolean {
    return isBuildOutput(this.#root, path) && this.isOutputFolder(dirname(path));
  }

  /** The outermost of them. */
  get outputFolders(): string[] {
    const folders = new Set(this.ignored.map((path) => (isFile(path) ? dirname(path) : path)));
    return [...folders].filter((folder) => this.isOutputFolder(folder) && !this.isOutputFolder(dirname(folder)));
  }

  /** What git ignores, with a folder in place of all that it holds. */
  get ignored(): string[] {
    const listed = this.#list('--others', '--ignored', '--exclude-standard', '--directory') ?? [];
    return [...listed].filter((path) => this.isOfTheProject(path));
  }

  /** All that a program could take for input: the tracked files and any new code, but for documents and lock files. */
  get sources(): string[] {
    const isInput = (path: string) =>
      !FOR_PEOPLE.test(portable(this.#top, path)) && !LOCK_FILES.includes(basename(path)) && this.isOfTheProject(path);
    this.#sources ??= [...this.#tracked, ...this.#untracked().filter((path) => CODE.test(path))]
      .filter((path) => isInput(path) && isFile(path))
      .sort();
    return this.#sources;
  }

  /** Whether any file that git does not ignore is new, gone or other than at this commit. */
  differsFrom(hash: string): boolean {
    const changed = () => tryGit(this.#top, ['--no-optional-locks', 'diff', '--name-only', hash, '--']);
    return this.#untracked().length > 0 || changed() !== '';
  }

  get #tracked(): Set<string> {
    return this.#list('--recurse-submodules') ?? new Set();
  }

  #untracked(): string[] {
    const listed = this.#list('--others', '--exclude-standard');
    if (listed) return [...listed];
    const found = filesUnder(this.#root);
    const ignored = this.ignoredAmong(found);
    return found.filter((path) => !ignored.has(path));
  }

  /** Undefined without git, and for a project that its repository ignores. */
  #list(...flags: string[]): Set<string> | undefined {
    return getOrInsert(this.#listed, flags.join(), () => {
      const isInGit = existsSync(join(this.#top, '.git')) && (this.#root === this.#top || !ignoresAllIn(this.#root));
      const names = isInGit ? tryGit(this.#top, ['ls-files', '-z', ...flags])?.split('\0') : undefined;
      return names && new Set(names.filter(Boolean).map((name) => join(this.#top, name.replace(/\/$/, ''))));
    });
  }
}

export function filesUnder(folder: string): string[] {
  const ignore = ['**/node_modules', '**/.git', '**/.bench'];
  const names = fastGlob.sync('**', {
    cwd: folder,
    dot: true,
    ignore,
    followSymbolicLinks: false,
    suppressErrors: true,
  });
  return names.map((name) => join(folder, name)).sort();
}
