import { mkdirSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { ancestors, findUp, isWithin } from '../../project/files/paths.js';
import { type Commit, git } from '../../project/git.js';
import { link } from '../../project/system/files.js';
import { Tree } from '../tree/tree.js';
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

/** A commit with its submodules, as a tree. Its files and folders are named by their paths in the working folder. */
export class Checkout extends Tree {
  readonly commit: Commit;
  /** As the user named the commit. */
  readonly name: string;
  /** The git object of each file of the commit. */
  readonly files = new Map<string, string>();
  readonly lacking: LackingSubmodule[] = [];
  /** The folders that may have a node_modules, outermost first. */
  readonly owners: string[];

  constructor(folder: string, root: string, commit: Commit) {
    const { top, hash } = commit;
    super(folder, { top, root });
    this.commit = commit;
    this.name = commit.ref;
    this.#checkOut({ folder: top, gitDir: git(top, ['rev-parse', '--absolute-git-dir']), hash });
    mkdirSync(this.root, { recursive: true });

    const above = ancestors(root).filter((path) => isWithin(top, path));
    this.owners = [...new Set([...above, ...this.manifests.map(dirname)])].sort();
    const outside = findUp(dirname(top), 'node_modules');
    if (outside) link(join(outside, 'node_modules'), join(folder, 'node_modules'));
  }

  get manifests(): string[] {
    const isOwn = (path: string) => !relative(this.commit.top, path).includes('node_modules');
    return [...this.files.keys()].filter((path) => basename(path) === 'package.json' && isOwn(path));
  }

  filesUnder(folder: string): string[] {
    return [...this.files.keys()].filter((path) => path.startsWith(folder) && isWithin(folder, path));
  }

  #checkOut(source: Source): void {
    const { folder, gitDir, hash } = source;
    const inTree = this.pathOf(folder);
    mkdirSync(inTree, { recursive: true });
    // An index of its own for each repository. In a partial clone, `read-tree -u` asks for all missing files at once.
    const env = { GIT_WORK_TREE: inTree, GIT_INDEX_FILE: join(this.folder, `index-${this.files.size}-${hash}`) };
    const run = (...args: string[]) => git(inTree, args, { gitDir, env });
    run(...PLAIN_GIT, 'read-tree', '--reset', '-u', hash);

    for (const line of run('ls-tree', '-r', '-z', hash).split('\0').filter(Boolean)) {
      const [, mode, object = '', name = ''] = /^(\d+) \w+ (\w+)\t(.*)$/s.exec(line) ?? [];
      const path = join(folder, name);
      this.files.set(path, object);
      if (mode !== SUBMODULE_MODE) continue;
      const found = findSubmodule(source, inTree, name, object);
      if ('gitDir' in found) this.#checkOut(found);
      else this.lacking.push(found);
    }
  }
}
