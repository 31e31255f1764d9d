import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { ancestors, findUp, isWithin } from '../../project/files/paths.js';
import { type Commit, git } from '../../project/git.js';
import type { Context } from '../../run/context.js';
import { findSubmodule, type LackingSubmodule, type Source } from './submodules.js';

const SUBMODULE_MODE = '160000';
const PLAIN_GIT = [
  'core.splitIndex=false',
  'core.sparseCheckout=false',
  'index.sparse=false',
  'core.fsmonitor=false',
  'submodule.recurse=false',
  `core.hooksPath=${devNull}`,
].flatMap((setting) => ['-c', setting]);

/** A commit with its submodules, written to a temporary folder. A path is today's unless its name says old. */
export class Checkout {
  readonly commit: Commit;
  /** The folder that holds the old tree. */
  readonly scratch: string;
  readonly oldTop: string;
  readonly oldRoot: string;
  /** The git object of each file of the commit. */
  readonly files = new Map<string, string>();
  readonly lacking: LackingSubmodule[] = [];
  /** The folders that may have a node_modules, outermost first. */
  readonly owners: string[];

  constructor(context: Context, commit: Commit) {
    const { top, hash } = commit;
    const { root } = context.project;
    this.commit = commit;
    this.scratch = context.scratch.temporaryFolder();
    this.oldTop = join(this.scratch, 'tree');
    this.oldRoot = this.inOld(root);
    this.#write({ folder: top, gitDir: git(top, ['rev-parse', '--absolute-git-dir']), hash });
    mkdirSync(this.oldRoot, { recursive: true });

    const above = ancestors(root).filter((folder) => isWithin(top, folder));
    this.owners = [...new Set([...above, ...this.manifests.map(dirname)])].sort();
    const outside = findUp(dirname(top), 'node_modules');
    if (outside) symlinkSync(join(outside, 'node_modules'), join(this.scratch, 'node_modules'), 'junction');
  }

  get manifests(): string[] {
    const isOwn = (path: string) => !relative(this.commit.top, path).includes('node_modules');
    return [...this.files.keys()].filter((path) => basename(path) === 'package.json' && isOwn(path));
  }

  inOld(path: string): string {
    return join(this.oldTop, relative(this.commit.top, path));
  }

  inToday(oldPath: string): string {
    return join(this.commit.top, relative(this.oldTop, oldPath));
  }

  has(path: string): boolean {
    return existsSync(this.inOld(path));
  }

  filesUnder(folder: string): string[] {
    return [...this.files.keys()].filter((path) => path.startsWith(folder) && isWithin(folder, path));
  }

  #write(source: Source): void {
    const { folder, gitDir, hash } = source;
    const oldFolder = this.inOld(folder);
    mkdirSync(oldFolder, { recursive: true });
    // An index of its own for each repository. In a partial clone, `read-tree -u` asks for all missing files at once.
    const env = { GIT_WORK_TREE: oldFolder, GIT_INDEX_FILE: join(this.scratch, `index-${this.files.size}-${hash}`) };
    const run = (...args: string[]) => git(oldFolder, args, { gitDir, env });
    run(...PLAIN_GIT, 'read-tree', '--reset', '-u', hash);

    for (const line of run('ls-tree', '-r', '-z', hash).split('\0').filter(Boolean)) {
      const [, mode, object = '', name = ''] = /^(\d+) \w+ (\w+)\t(.*)$/s.exec(line) ?? [];
      const path = join(folder, name);
      this.files.set(path, object);
      if (mode !== SUBMODULE_MODE) continue;
      const found = findSubmodule(source, oldFolder, name, object);
      if ('gitDir' in found) this.#write(found);
      else this.lacking.push(found);
    }
  }
}
