import { existsSync, mkdirSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { ancestors, findUp, isWithin } from '../../project/files/paths.js';
import { type Commit, git, tryGit } from '../../project/git.js';
import { link } from '../../project/system/files.js';
import { Tree } from '../tree/tree.js';
import { LfsFiles, WITHOUT_LFS } from './lfs.js';

const SUBMODULE_MODE = '160000';
/** Turns off what the user has set up for their own working tree. */
export const PLAIN_GIT = [
  'core.splitIndex=false',
  'core.sparseCheckout=false',
  'index.sparse=false',
  'core.fsmonitor=false',
  'submodule.recurse=false',
  `core.hooksPath=${devNull}`,
  ...WITHOUT_LFS,
].flatMap((setting) => ['-c', setting]);

/** A commit with its submodules, as a tree. Its files and folders are named by their paths in the working folder. */
export class Checkout extends Tree {
  readonly commit: Commit;
  /** As the user named the commit. */
  readonly name: string;
  /** The git object of each file of the commit. */
  readonly files = new Map<string, string>();
  readonly lfs: LfsFiles = new LfsFiles(this);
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
    return manifestsAmong(this.commit.top, [...this.files.keys()]);
  }

  holds(folder: string): boolean {
    return this.filesUnder(folder).length > 0;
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
    this.lfs.add(source, env);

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

/** Those of the project's own packages. A committed node_modules has others. */
export function manifestsAmong(top: string, paths: string[]): string[] {
  return paths.filter((path) => basename(path) === 'package.json' && !relative(top, path).includes('node_modules'));
}

/** A commit, the repository that has it, and its place in the working folder. */
export interface Source {
  folder: string;
  gitDir: string;
  hash: string;
}

export interface LackingSubmodule {
  folder: string;
  hash: string;
  mend: string;
}

/** Finds a repository with the commit of the submodule at `path` in `parent`, and fetches the commit if need be. */
function findSubmodule(parent: Source, oldParent: string, path: string, hash: string): Source | LackingSubmodule {
  const folder = join(parent.folder, path);
  const ask = (gitDir: string, ...args: string[]) =>
    // The working tree that a submodule's repository names may be gone.
    tryGit(oldParent, args, { gitDir, env: { GIT_WORK_TREE: oldParent, GIT_TERMINAL_PROMPT: '0' } });
  const declared = (...args: string[]) => ask(parent.gitDir, 'config', '--file=.gitmodules', ...args);
  const name = nameOf(path, declared('-z', '--get-regexp', '^submodule\\..*\\.path$') ?? '');

  // A linked worktree has submodules of its own, or none. The main one's will do as well.
  const common = resolve(oldParent, ask(parent.gitDir, 'rev-parse', '--git-common-dir') ?? parent.gitDir);
  const kept = [parent.gitDir, common].map((gitDir) => join(gitDir, 'modules', name));
  const inPlace = existsSync(join(folder, '.git')) && tryGit(folder, ['rev-parse', '--absolute-git-dir']);
  const known = [inPlace || [], kept.filter((gitDir) => isWithin(common, gitDir) && existsSync(gitDir))].flat();

  const holder = () => known.find((gitDir) => ask(gitDir, 'cat-file', '-e', `${hash}^{commit}`) !== undefined);
  const [nearest] = known;
  if (nearest && !holder()) {
    const depth = ask(nearest, 'rev-parse', '--is-shallow-repository') === 'true' ? ['--depth=1'] : [];
    ask(nearest, 'fetch', '--quiet', '--no-tags', '--no-recurse-submodules', ...depth, 'origin', hash);
  }
  const gitDir = holder();
  if (gitDir) return { folder, gitDir, hash };
  if (inPlace)
    return { folder, hash, mend: `Fetch it from a remote that has it:\n  git -C "${folder}" fetch <remote> ${hash}` };
  if (nearest)
    return {
      folder,
      hash,
      mend: `Fetch it from a remote that has it:\n  git --git-dir="${nearest}" --work-tree=. fetch <remote> ${hash}`,
    };
  const url = declared(`submodule.${name}.url`) ?? '<url>';
  return { folder, hash, mend: `Clone it to where git keeps submodules:\n  git clone --bare "${url}" "${kept[1]}"` };
}

/** `listing` has the key and the value of each `path` in .gitmodules. */
function nameOf(path: string, listing: string): string {
  const entry = listing.split('\0').find((line) => line.endsWith(`.path\n${path}`));
  return entry?.slice('submodule.'.length, entry.indexOf('.path\n')) ?? path;
}
