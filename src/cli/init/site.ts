import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readLoosely } from '../../project/files/json.js';
import { findUp, portable } from '../../project/files/paths.js';
import { readText } from '../../project/files/read.js';
import { ignoredAmong, tryGit } from '../../project/git.js';
import {
  binaryCommandOf,
  type ManagerName,
  type PackageManager,
  PNPM_ENV,
  packageManagerOf,
} from '../../project/package-manager.js';
import { projectNameOf } from '../ci/names.js';
import { type NodeVersion, nodeVersionOf } from './node-version.js';
import type { GatedRuntimes } from './runtimes.js';

export interface Site {
  /** Shell commands, for the folder that packages are installed from. */
  install: string[];
  /** The command that runs the installed `bench`, and never a script of that name. */
  bench: string;
  top: string;
  /** The root, and the folder that packages are installed from, as paths from the top. */
  folder: string;
  installFolder: string;
  name: string;
  branch: string;
  runtimes: GatedRuntimes;
  node: NodeVersion;
  hasSubmodules: boolean;
}

export function surveySite(root: string, runtimes: GatedRuntimes): Site {
  const top = findUp(root, '.git') ?? root;
  const manager = asInClone(packageManagerOf(root, top), root);
  const fromTop = (folder: string) => portable(top, folder) || '.';
  const folder = fromTop(root);
  return {
    ...toolsFor(manager, root),
    top,
    folder,
    installFolder: fromTop(manager.folder),
    name: projectNameOf(folder),
    branch: mainBranch(root),
    runtimes,
    node: nodeVersionOf(root, top),
    hasSubmodules: existsSync(join(top, '.gitmodules')),
  };
}

/** A job has no lock file that git ignores, as many libraries have it do. */
function asInClone(manager: PackageManager, root: string): PackageManager {
  const { command, folder, lockFile } = manager;
  if (!lockFile || ignoredAmong(root, [join(folder, lockFile)]).size === 0) return manager;
  return { ...manager, lockFile: undefined, install: `${command} install` };
}

function mainBranch(root: string): string {
  const remote = tryGit(root, ['symbolic-ref', '--short', 'refs/remotes/origin/HEAD'])?.replace(/^origin\//, '');
  const local = ['main', 'master'].find((name) =>
    tryGit(root, ['rev-parse', '--verify', '--quiet', `refs/heads/${name}`]),
  );
  return remote ?? local ?? (tryGit(root, ['branch', '--show-current']) || 'main');
}

/** Managers come from npm, since Node 25 and later have no corepack. */
const PACKAGES: Record<Exclude<ManagerName, 'npm'>, { name: string; major: string }> = {
  pnpm: { name: 'pnpm', major: '12' },
  'yarn-classic': { name: 'yarn', major: '1' },
  'yarn-berry': { name: '@yarnpkg/cli-dist', major: '4' },
  bun: { name: 'bun', major: '1' },
};

const PINNED_VERSION = `"$(node -p "require('./package.json').packageManager.split(/[@+]/)[1]")"`;
const PNPM_BY_LOCK_VERSION: Record<string, string> = { 5: '7', 6: '8' };

const textIn = (folder: string, file: string) => readText(join(folder, file), file) ?? '';

/** How a job that has only Node and npm gets to a running `bench`. */
export function toolsFor(manager: PackageManager, root: string): Pick<Site, 'install' | 'bench'> {
  // `--no` keeps npx from fetching the unrelated package named bench.
  const bench = binaryCommandOf(manager, root).replace(/^npx /, 'npx --no -- ');
  if (manager.name === 'npm') return { install: [manager.install], bench };
  const { name, major } = PACKAGES[manager.name];
  // `--force` replaces the Yarn of Node's images. Bun's package is empty until its script has run, and npm 12 runs none unasked.
  const flags = manager.name === 'bun' ? '--force --allow-scripts=bun' : '--force';
  const setUp = `npm install --global ${flags} ${name}@${versionOf(manager) ?? major}`;
  const settings = manager.name === 'pnpm' ? Object.entries(PNPM_ENV).map((pair) => `export ${pair.join('=')}`) : [];
  return { install: [setUp, ...settings, manager.install], bench };
}

function versionOf({ name, pinnedVersion, folder }: PackageManager): string | undefined {
  // Read in the job where it can be, so that the workflow follows an upgrade.
  if (pinnedVersion && readLoosely(join(folder, 'package.json')).packageManager) return PINNED_VERSION;
  // Of a range such as ^11.2.0, the major version.
  if (pinnedVersion) return /^[\w.-]+$/.exec(pinnedVersion)?.[0] ?? /\d+/.exec(pinnedVersion)?.[0];
  if (name !== 'pnpm') return undefined;
  const lastUsed = /packageManager"?: "?pnpm@(\d+)/.exec(textIn(folder, 'node_modules/.modules.yaml'))?.[1];
  const lockVersion = /^lockfileVersion: '?(\d+)/m.exec(textIn(folder, 'pnpm-lock.yaml'))?.[1];
  return lastUsed ?? PNPM_BY_LOCK_VERSION[lockVersion ?? ''];
}
