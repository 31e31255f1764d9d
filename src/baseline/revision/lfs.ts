import { spawnSync } from 'node:child_process';
import { chmodSync, constants, copyFileSync, existsSync, readFileSync, statSync } from 'node:fs';
import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import type { Trace } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { isFile, isWithin, portable } from '../../project/files/paths.js';
import { envOutsideHook, git, tryGit } from '../../project/git.js';
import { PointerError, pointerIn } from '../../project/lfs.js';
import type { Tree } from '../tree/tree.js';
import type { Source } from './checkout.js';

/** With these, a checkout writes pointers. It needs no git-lfs then, and downloads nothing. */
export const WITHOUT_LFS = ['filter.lfs.smudge=', 'filter.lfs.process=', 'filter.lfs.required=false'];
const DOWNLOAD_ANY = ['lfs.fetchinclude=', 'lfs.fetchexclude=', `core.hooksPath=${devNull}`];

/** The contents of a revision's file that are needed, and are not to be had. */
export class LfsError extends UserError {}

interface Repository extends Source {
  /** Where it keeps the contents that it has. */
  objects: string;
}

/** A revision's files in Git LFS. Those that this machine has are filled in at once, and others when they are needed. */
export class LfsFiles {
  readonly #tree: Tree;
  /** Those that are still pointers, by their paths in the working folder. */
  readonly #lacking = new Map<string, Repository>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** Takes a repository that has just been checked out. `env` leads git to that checkout's index. */
  add(source: Source, env: NodeJS.ProcessEnv): void {
    const inTree = this.#tree.pathOf(source.folder);
    const options = { gitDir: source.gitDir, env };
    const names = tryGit(inTree, ['ls-files', '-z', ':(attr:filter=lfs)'], options)?.split('\0').filter(Boolean) ?? [];
    if (names.length === 0) return;
    const common = git(inTree, ['rev-parse', '--git-common-dir'], options);
    const storage = tryGit(inTree, ['config', '--type=path', 'lfs.storage'], options) ?? 'lfs';
    const repository = { ...source, objects: resolve(inTree, common, storage, 'objects') };
    for (const path of names.map((name) => join(source.folder, name))) {
      // Where the working folder has a pointer, both sides are alike with that.
      if (pointerIn(path) || !this.#fill(path, repository)) this.#lacking.set(path, repository);
    }
  }

  /** Runs `work` on the tree, and again with the contents of each pointer that it has met. */
  async withContents<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        const met = error instanceof PointerError ? error.paths.map((path) => this.#tree.workingPathOf(path)) : [];
        if (!this.#download(met)) throw error;
      }
    }
  }

  /** For a program whose reading we cannot see, such as a build. */
  downloadAll(): void {
    this.#downloadLikeWorking([...this.#lacking.keys()]);
  }

  /** For what a benchmark of either side was seen to ask for in other ways than by reading, as for the size of a file. */
  downloadFor({ lookups, isPartial }: Trace): void {
    if (isPartial) this.downloadAll();
    const inWorking = (path: string) => (isWithin(this.#tree.top, path) ? this.#tree.workingPathOf(path) : path);
    if (this.#lacking.size > 0) this.#downloadLikeWorking(lookups.map(inWorking));
  }

  /** Leaves out those that the working folder does without too. */
  #downloadLikeWorking(paths: string[]): void {
    this.#download(paths.filter((path) => this.#lacking.has(path) && !pointerIn(path)));
  }

  /** Takes paths in the working folder, and tells whether any of them was still a pointer in the tree. */
  #download(paths: string[]): boolean {
    let hasFilled = false;
    for (const path of paths) {
      const repository = this.#lacking.get(path);
      if (!repository || !pointerIn(this.#tree.pathOf(path))) continue;
      const output = this.#fill(path, repository) ? '' : this.#smudge(path, repository);
      if (!this.#fill(path, repository)) throw this.#explain(path, repository, output);
      this.#lacking.delete(path);
      hasFilled = true;
    }
    return hasFilled;
  }

  /** False if the file is still a pointer. */
  #fill(path: string, { objects }: Repository): boolean {
    const inTree = this.#tree.pathOf(path);
    const hash = pointerIn(inTree);
    if (!hash) return true;
    const object = join(objects, hash.slice(0, 2), hash.slice(2, 4), hash);
    if (!isFile(object)) return false;
    const { mode } = statSync(inTree);
    this.#tree.remove(inTree);
    copyFileSync(object, inTree, constants.COPYFILE_FICLONE);
    chmodSync(inTree, mode);
    return true;
  }

  /** Has git-lfs bring one file into its store, and gives what it had to say. */
  #smudge(path: string, { folder, gitDir }: Repository): string {
    const cwd = existsSync(folder) ? folder : this.#tree.pathOf(folder);
    const settings = DOWNLOAD_ANY.flatMap((setting) => ['-c', setting]);
    const { stderr } = spawnSync('git', [...settings, 'lfs', 'smudge', '--', portable(folder, path)], {
      cwd,
      env: {
        ...envOutsideHook(),
        GIT_DIR: gitDir,
        GIT_WORK_TREE: cwd,
        GIT_LFS_SKIP_SMUDGE: '0',
        GIT_TERMINAL_PROMPT: '0',
      },
      input: readFileSync(this.#tree.pathOf(path)),
      stdio: ['pipe', 'ignore', 'pipe'],
      encoding: 'utf8',
    });
    return stderr;
  }

  #explain(path: string, { folder, gitDir, hash }: Repository, output: string): LfsError {
    const { top, root } = this.#tree.working;
    const remotes = tryGit(top, ['remote'], { gitDir })?.split('\n') ?? [];
    const remote = remotes.includes('origin') ? 'origin' : remotes[0] || '<remote>';
    const place = folder === top ? '' : `-C "${folder}" `;
    const cause = output.split('\n').find((line) => /error|not a git command/i.test(line));
    return new LfsError(
      `The revision has only a Git LFS pointer for ${portable(root, path)}, and its contents could not be downloaded. ` +
        `Install git-lfs if need be, and fetch them:\n  git ${place}lfs fetch ${remote} ${hash}${cause ? `\n  | ${cause}` : ''}`,
    );
  }
}
