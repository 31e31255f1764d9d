import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isWithin } from '../../project/files/paths.js';
import { tryGit } from '../../project/git.js';

/** A commit, the repository that has it, and its place in today's tree. */
export interface Source {
  folder: string;
  gitDir: string;
  hash: string;
}

export interface LackingSubmodule {
  folder: string;
  hash: string;
  /** What the user can do about it. */
  mend: string;
}

/** Finds a repository with the commit of the submodule at `path` in `parent`, and fetches the commit if need be. */
export function findSubmodule(
  parent: Source,
  oldParent: string,
  path: string,
  hash: string,
): Source | LackingSubmodule {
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
  const entry = listing.split('\0').find((one) => one.endsWith(`.path\n${path}`));
  return entry?.slice('submodule.'.length, entry.indexOf('.path\n')) ?? path;
}
