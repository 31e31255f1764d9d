import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../core/util.js';
import { ancestors, findUp, isWithin, portable } from './files/paths.js';
import { readLoosely } from './tsconfig.js';

/** `yarn-berry` is Yarn 2 and later, with Plug'n'Play or without. */
export type ManagerName = 'npm' | 'pnpm' | 'yarn-classic' | 'yarn-berry' | 'bun';

export interface PackageManager {
  name: ManagerName;
  /** The version that the `packageManager` field of package.json asks for. */
  pinnedVersion: string | undefined;
  /** Where packages are installed from. The lock file is there. */
  folder: string;
  lockFile: string | undefined;
  /** The shell command that installs just what the lock file says. Without one, a plain install. */
  install: string;
}

const COMMANDS = ['npm', 'pnpm', 'yarn', 'bun'] as const;
type Command = (typeof COMMANDS)[number];

/** Of several in one folder, the first counts. Bun can keep a yarn.lock beside its own. */
const LOCKS: { file: string; command: Command }[] = [
  { file: 'pnpm-lock.yaml', command: 'pnpm' },
  { file: 'bun.lock', command: 'bun' },
  { file: 'bun.lockb', command: 'bun' },
  { file: 'yarn.lock', command: 'yarn' },
  { file: 'npm-shrinkwrap.json', command: 'npm' },
  { file: 'package-lock.json', command: 'npm' },
];

export const LOCK_FILES = LOCKS.map(({ file }) => file);

/** pnpm fails on a build script that nobody has approved. esbuild has one, and works without it. pnpm 12.4 ignores the flag for that. */
export const PNPM_ENV = { pnpm_config_strict_dep_builds: 'false' };

const FROZEN_INSTALLS: Record<ManagerName, string> = {
  npm: 'npm ci',
  // pnpm 10 does not read `PNPM_ENV`.
  pnpm: 'pnpm install --frozen-lockfile --config.strict-dep-builds=false',
  'yarn-classic': 'yarn install --frozen-lockfile',
  'yarn-berry': 'yarn install --immutable',
  bun: 'bun install --frozen-lockfile',
};

/** The nearest lock file from `root` up to `top` decides. The `packageManager` field chooses among several, or none. */
export function packageManagerOf(root: string, top = findUp(root, '.git') ?? root): PackageManager {
  const folders = ancestors(root).filter((folder) => isWithin(top, folder));
  const locksIn = (folder: string) => LOCKS.filter(({ file }) => existsSync(join(folder, file)));
  const locked = folders.find((folder) => locksIn(folder).length > 0);
  const [pin] = folders.slice(locked ? folders.indexOf(locked) : 0).flatMap((folder) => pinIn(folder) ?? []);

  const folder = locked ?? pin?.folder ?? root;
  const locks = locksIn(folder);
  const lock = locks.find(({ command }) => command === pin?.command) ?? locks[0];
  const command = lock?.command ?? pin?.command ?? 'npm';
  const pinnedVersion = pin?.command === command ? pin.version : undefined;
  const name = command === 'yarn' ? yarnIn(folder, pinnedVersion) : command;
  const install = lock ? FROZEN_INSTALLS[name] : `${command} install`;
  return { name, pinnedVersion, folder, lockFile: lock?.file, install };
}

/** The value for the `build` key that runs the build script of the package in `folder`. */
export function buildCommandOf(root: string, folder: string): string {
  const { scripts } = readLoosely(join(folder, 'package.json'));
  const script = ['build', 'compile', 'bundle', 'prepack', 'prepublishOnly'].find(
    (name) => isRecord(scripts) && name in scripts,
  );
  if (!script) return '<command>';
  const run = runScriptCommandOf(root, script);
  return folder === root ? run : `cd ${portable(root, folder)} && ${run}`;
}

/** The command that runs a script of the package in `folder`. Most package managers run its `pre` script too. */
export function runScriptCommandOf(folder: string, script: string, top?: string): string {
  return `${packageManagerOf(folder, top).name.replace(/-.*/, '')} run ${script}`;
}

/** The words that start this tool. Under Plug'n'Play, npx would fetch the unrelated package named bench. */
export function benchCommandOf(root: string): string[] {
  return [packageManagerOf(root).name === 'yarn-berry' ? 'yarn' : 'npx', 'bench'];
}

function pinIn(folder: string): { folder: string; command: Command; version: string } | undefined {
  const field = /"packageManager"\s*:\s*"(\w+)@([^"+]+)/.exec(textOf(join(folder, 'package.json')));
  const command = COMMANDS.find((name) => name === field?.[1]);
  return command && { folder, command, version: field?.[2] ?? '' };
}

function yarnIn(folder: string, pinnedVersion: string | undefined): ManagerName {
  if (pinnedVersion) return /^[01]\./.test(pinnedVersion) ? 'yarn-classic' : 'yarn-berry';
  const isBerry = /^__metadata:/m.test(textOf(join(folder, 'yarn.lock'))) || existsSync(join(folder, '.yarnrc.yml'));
  return isBerry ? 'yarn-berry' : 'yarn-classic';
}

function textOf(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

/** Writes a command so that the user's shell gives back these words. */
export function commandLine(words: string[], platform = process.platform): string {
  return words.map((word) => (/^[\w@+=:,./-]+$/.test(word) ? word : quote(word, platform))).join(' ');
}

function quote(word: string, platform: string): string {
  if (platform === 'win32') return `"${word.replaceAll('"', '""')}"`;
  if (!/\p{Cc}|##/u.test(word)) return `'${word.replaceAll("'", "'\\''")}'`;
  const bytes = (character: string) =>
    [...Buffer.from(character)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
  return `$'${word.replace(/[\p{Cc}'\\#]/gu, bytes)}'`;
}
