import { constants, copyFileSync, existsSync, lstatSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { View } from '../../bundle/fingerprints.js';
import { UserError } from '../../core/errors.js';
import { ancestors, findUp, isFile, isLink, isWithin, namesIn, portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { canLinkFiles, link, remove } from '../../project/system/files.js';

/** The runner's own scratch files are not part of a project. */
const LEFT_OUT = '.bench';
const LEAVES_THE_TREE = 'a path in it leaves its tree';

/**
 * One version of the project in a scratch folder, whether it came from a revision, a snapshot or the working folder.
 * Any part of it may be a link into the working folder, so nothing is ever written through a link.
 */
export class Tree {
  /** Holds all of it. */
  readonly folder: string;
  /** The highest folder that it stands for, and the project's root. */
  readonly top: string;
  readonly root: string;
  /** The same two in the working folder. */
  readonly working: { top: string; root: string };
  /** Rises with each file that is written or removed. */
  edits = 0;
  /** The folders that are known to be no links. */
  readonly #opened = new Set<string>();

  constructor(folder: string, working: { top: string; root: string }) {
    this.folder = folder;
    this.working = working;
    this.top = join(folder, 'tree');
    this.root = this.pathOf(working.root);
  }

  /**
   * The working folder as a tree that costs next to nothing: all is a link, but for the folders on the way to a file
   * that has been written. `names`, from the root, must all find a place in it.
   */
  static mirror(folder: string, root: string, names: string[]): Tree {
    const above = ancestors(root);
    const stepsUp = names.reduce((most, name) => Math.max(most, name.split('/').lastIndexOf('..') + 1), 0);
    if (stepsUp >= above.length) throw new UserError(LEAVES_THE_TREE);
    const projectTop = topOf(root);
    const highest = above.findLastIndex((path) => path === projectTop || existsSync(join(path, 'node_modules')));
    const tree = new Tree(folder, { top: above[Math.max(stepsUp, highest)] as string, root });
    link(tree.working.top, tree.top);
    tree.#open(tree.root);
    return tree;
  }

  /** The place in this tree of a path in the working folder. */
  pathOf(workingPath: string): string {
    return join(this.top, relative(this.working.top, workingPath));
  }

  workingPathOf(path: string): string {
    return join(this.working.top, relative(this.top, path));
  }

  /** The same for any path. One that lies outside this tree stands for itself. */
  standsFor(path: string): string {
    return isWithin(this.top, path) ? this.workingPathOf(path) : path;
  }

  /** This tree as if it lay in the working folder's place. */
  get view(): View {
    return {
      nameOf: (path) => portable(this.working.root, this.standsFor(path)),
      parentOf: (folder) => dirname(folder === this.top ? this.working.top : folder),
    };
  }

  has(workingPath: string): boolean {
    return existsSync(this.pathOf(workingPath));
  }

  /** Copies a file of the working folder into the tree. A link would not do for code, which imports from its real place. */
  take(workingPath: string): void {
    this.remove(this.pathOf(workingPath));
    copyFileSync(workingPath, this.pathOf(workingPath), constants.COPYFILE_FICLONE);
  }

  write(path: string, contents: Buffer | string): void {
    this.remove(path);
    writeFileSync(path, contents, { flag: 'wx', mode: 0o755 });
  }

  makeFolder(path: string): void {
    this.#open(path);
  }

  /** Whether this tree has the working folder's own file, and no copy. */
  isLinked(workingPath: string): boolean {
    return !isWithin(this.folder, realpathSync(this.pathOf(workingPath)));
  }

  link(path: string, target: string): void {
    this.remove(path);
    link(target, path);
  }

  remove(path: string): void {
    this.edits++;
    this.#open(dirname(path));
    remove(path);
    if (!this.#opened.has(path)) return;
    for (const folder of this.#opened) if (isWithin(path, folder)) this.#opened.delete(folder);
  }

  /** The folders of the project that have been written to, or that lie on the way to one. */
  get writtenFolders(): string[] {
    return [...this.#opened].filter((folder) => !portable(this.top, folder).split('/').includes('node_modules'));
  }

  /** What a link to `realPath` must lead to. For a part of the project, such as a workspace, that is this tree's own. */
  targetFor(realPath: string): string {
    const { top } = this.working;
    const isInstalled = portable(top, realPath).split('/').includes('node_modules');
    return isWithin(top, realPath) && !isWithin(this.folder, realPath) && !isInstalled
      ? this.pathOf(realPath)
      : realPath;
  }

  /** Makes a real folder of this path. A link to a folder becomes a folder of links. */
  #open(folder: string): void {
    if (this.#opened.has(folder)) return;
    if (!isWithin(this.top, folder)) throw new UserError(LEAVES_THE_TREE);
    if (folder !== this.top) this.#open(dirname(folder));
    this.#opened.add(folder);
    if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return;

    const names = namesIn(folder).filter((name) => name !== LEFT_OUT);
    const source = names.length > 0 ? realpathSync(folder) : '';
    remove(folder);
    mkdirSync(folder);
    // A stray node_modules can take the tree up to a home folder, whose files are large, private or locked.
    const leavesFilesOut = !canLinkFiles() && this.#isAboveTheProject(source);
    for (const name of names) {
      const [from, to] = [join(source, name), join(folder, name)];
      if (leavesFilesOut && isFile(from)) continue;
      const target = isLink(from) && existsSync(from) ? this.targetFor(realpathSync(from)) : from;
      link(target === to ? from : target, to);
    }
  }

  #isAboveTheProject(workingFolder: string): boolean {
    const { root } = this.working;
    return isWithin(workingFolder, dirname(findUp(root, '.git') ?? root));
  }
}
