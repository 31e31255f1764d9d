import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ancestors, findUp, isWithin, portable } from '../files/paths.js';
import { tryGit } from '../project/git.js';

/** What a workflow has to know of a project. */
export interface Site {
  /** The top of the repository. */
  top: string;
  /** The root, and the folder that packages are installed from, as paths from the top. */
  folder: string;
  installFolder: string;
  install: string;
  /** The command that runs the installed `bench`. */
  bench: string;
  branch: string;
  metrics: string;
}

// `--no` keeps npx from fetching the unrelated package named bench.
const NPX = 'npx --no -- bench';
const MANAGERS = [
  { lock: 'pnpm-lock.yaml', install: 'corepack enable && pnpm install --frozen-lockfile', bench: 'pnpm exec bench' },
  { lock: 'yarn.lock', install: 'corepack enable && yarn install --frozen-lockfile', bench: NPX },
  { lock: 'package-lock.json', install: 'npm ci', bench: NPX },
];

export function surveySite(root: string, metrics: string): Site {
  const top = findUp(root, '.git') ?? root;
  const candidates = ancestors(root)
    .filter((folder) => isWithin(top, folder))
    .flatMap((folder) => MANAGERS.map((manager) => ({ folder, ...manager })));
  const found = candidates.find(({ folder, lock }) => existsSync(join(folder, lock)));
  const fromTop = (folder: string) => portable(top, folder) || '.';
  return {
    top,
    folder: fromTop(root),
    installFolder: fromTop(found?.folder ?? root),
    install: found?.install ?? 'npm install',
    bench: found?.bench ?? NPX,
    branch: mainBranch(root),
    metrics,
  };
}

function mainBranch(root: string): string {
  const remote = tryGit(root, ['symbolic-ref', '--short', 'refs/remotes/origin/HEAD'])?.replace(/^origin\//, '');
  const local = ['main', 'master'].find((name) =>
    tryGit(root, ['rev-parse', '--verify', '--quiet', `refs/heads/${name}`]),
  );
  return remote ?? local ?? (tryGit(root, ['branch', '--show-current']) || 'main');
}
