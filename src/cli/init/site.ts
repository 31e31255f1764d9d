import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findUp, portable } from '../../project/files/paths.js';
import { tryGit } from '../../project/git.js';
import { packageManagerOf } from '../../project/package-manager.js';
import { type Tools, toolsFor } from './tools.js';

/** What a workflow has to know of a project. */
export interface Site extends Tools {
  /** The top of the repository. */
  top: string;
  /** The root, and the folder that packages are installed from, as paths from the top. */
  folder: string;
  installFolder: string;
  /** Tells this project's workflow, jobs and branch from those of others in the repository. */
  name: string;
  branch: string;
  metrics: string;
  nodeMajor: number;
  hasSubmodules: boolean;
}

export function surveySite(root: string, metrics: string): Site {
  const top = findUp(root, '.git') ?? root;
  const manager = packageManagerOf(root, top);
  const fromTop = (folder: string) => portable(top, folder) || '.';
  const folder = fromTop(root);
  return {
    ...toolsFor(manager, root),
    top,
    folder,
    installFolder: fromTop(manager.folder),
    name: folder === '.' ? 'bench' : `bench-${folder.replace(/\W+/g, '-')}`,
    branch: mainBranch(root),
    metrics,
    nodeMajor: Number.parseInt(process.versions.node, 10),
    hasSubmodules: existsSync(join(top, '.gitmodules')),
  };
}

function mainBranch(root: string): string {
  const remote = tryGit(root, ['symbolic-ref', '--short', 'refs/remotes/origin/HEAD'])?.replace(/^origin\//, '');
  const local = ['main', 'master'].find((name) =>
    tryGit(root, ['rev-parse', '--verify', '--quiet', `refs/heads/${name}`]),
  );
  return remote ?? local ?? (tryGit(root, ['branch', '--show-current']) || 'main');
}
