import {
  copyFileSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { codeOf, UserError } from '../../core/errors.js';
import { ancestors, isFile, isWithin, portable } from '../../project/files/paths.js';
import { topOf } from '../../project/git.js';
import { packageOf } from '../../project/packages.js';

/** The runner's own scratch files are not part of a project. */
const LEFT_OUT = '.bench';
const MOST_COPIED_FILES = 50_000;

/**
 * A scratch copy of today's project that costs next to nothing: all is a link, but for the folders on the way to a file
 * that has been written. Nothing is ever written through a link.
 */
export class Mirror {
  /** Holds all of it. */
  readonly scratch: string;
  /** Where the project's root is in the copy, and the highest folder that is copied. */
  readonly root: string;
  readonly top: string;
  readonly #realTop: string;
  readonly #opened = new Set<string>();

  /** `paths`, from the root, must all find a place in it. */
  constructor(scratch: string, realRoot: string, paths: string[]) {
    const above = ancestors(realRoot);
    const stepsUp = paths.reduce((most, path) => Math.max(most, path.split('/').lastIndexOf('..') + 1), 0);
    if (stepsUp >= above.length) throw new UserError('its snapshot is refused: a path in it leaves its tree');
    const highest = above.findLastIndex(
      (folder) => folder === topOf(realRoot) || existsSync(join(folder, 'node_modules')),
    );
    this.#realTop = above[Math.max(stepsUp, highest)] as string;
    this.scratch = scratch;
    this.top = join(scratch, 'tree');
    this.root = join(this.top, relative(this.#realTop, realRoot));
    link(this.#realTop, this.top);
    this.#open(this.root);
  }

  write(path: string, bytes: Buffer): void {
    this.remove(path);
    writeFileSync(path, bytes, { flag: 'wx', mode: 0o755 });
  }

  link(path: string, target: string): void {
    this.remove(path);
    link(target, path);
  }

  remove(path: string): void {
    this.#open(dirname(path));
    rmSync(path, { force: true, recursive: true });
    for (const folder of this.#opened) if (isWithin(path, folder)) this.#opened.delete(folder);
  }

  /** The folders of the project that are not links. */
  get folders(): string[] {
    return [...this.#opened].filter((folder) => !portable(this.top, folder).split('/').includes('node_modules'));
  }

  /** Makes links to workspaces lead to their copies, for the code in each of `folders`. */
  relinkWorkspaces(): void {
    for (const folder of this.folders) {
      const modules = join(folder, 'node_modules');
      const entries = namesIn(modules).flatMap((name) =>
        name.startsWith('@') ? namesIn(join(modules, name)).map((inner) => join(name, inner)) : name,
      );
      for (const name of entries) {
        const target = this.#copyOf(join(modules, name));
        if (target) this.link(join(modules, name), target);
      }
    }
  }

  /** Where a link in the project leads to in the copy, if that is a part of the project too. */
  #copyOf(path: string): string | undefined {
    if (!existsSync(path) || !lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
    const real = realpathSync(path);
    const isOwn = isWithin(this.#realTop, real) && !isWithin(this.scratch, real) && !packageOf(join(real, 'file'));
    const copy = join(this.top, relative(this.#realTop, real));
    return isOwn && copy !== path ? copy : undefined;
  }

  /** Turns a link to a folder into a folder of links. */
  #open(folder: string): void {
    if (this.#opened.has(folder)) return;
    if (!isWithin(this.top, folder)) throw new UserError('its snapshot is refused: a path in it leaves its tree');
    if (folder !== this.top) this.#open(dirname(folder));
    const names = namesIn(folder).filter((name) => name !== LEFT_OUT);
    const source = names.length > 0 ? realpathSync(folder) : '';
    if (isWithin(this.scratch, source) && source === folder) return void this.#opened.add(folder);
    rmSync(folder, { force: true, recursive: true });
    mkdirSync(folder);
    this.#opened.add(folder);
    for (const name of names) link(this.#copyOf(join(source, name)) ?? join(source, name), join(folder, name));
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function link(target: string, path: string): void {
  // Windows lets anybody link a folder, but not a file.
  if (process.platform === 'win32' && isFile(target)) return void copyFileSync(target, path);
  try {
    symlinkSync(target, path, 'junction');
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
    copyInstead(target, path, error);
  }
}

/** For a file system without links. The copy of a linked workspace would stay today's code, so a link is refused. */
function copyInstead(target: string, path: string, refusal: unknown): void {
  let files = 0;
  const filter = (source: string) => {
    if ([LEFT_OUT, '.git'].includes(basename(source))) return false;
    if (++files > MOST_COPIED_FILES || lstatSync(source).isSymbolicLink()) throw refusal;
    return true;
  };
  cpSync(target, path, { recursive: true, filter });
}
