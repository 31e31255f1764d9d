import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRecord } from '../core/util.js';
import { readLoosely } from './files/json.js';
import { ancestors, findUp, isWithin, portable } from './files/paths.js';

/** `yarn-berry` is Yarn 2 and later, with Plug'n'Play or without. */
export type ManagerName = 'npm' | 'pnpm' | 'yarn-classic' | 'yarn-berry' | 'bun';

export interface PackageManager {
  name: ManagerName;
  command: Command;
  /** The version that package.json asks for in `packageManager`, or else the range in `devEngines`. */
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

/** The nearest lock file from `root` up to `top` decides. What package.json asks for chooses among several, or none. */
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
  return { name, command, pinnedVersion, folder, lockFile: lock?.file, install };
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

const ONE_OFF_RUNNERS: Record<Command, string> = { npm: 'npx', pnpm: 'pnpm dlx', yarn: 'npx', bun: 'bunx' };

/** The command that adds a package of npm or of JSR, up to the package's name. */
export function addCommandOf(root: string, registry: 'npm' | 'jsr'): string {
  const { command } = packageManagerOf(root);
  if (registry === 'npm') return command === 'npm' ? 'npm install' : `${command} add`;
  return `${ONE_OFF_RUNNERS[command]} jsr add`;
}

/** The command that runs a script of the package in `folder`. Most package managers run its `pre` script too. */
export function runScriptCommandOf(folder: string, script: string, top?: string): string {
  return `${packageManagerOf(folder, top).command} run ${script}`;
}

/** The words that start this tool in a terminal. */
export function benchCommandOf(root: string): string[] {
  const manager = packageManagerOf(root);
  const { scripts } = readLoosely(join(root, 'package.json'));
  const script = (isRecord(scripts) && scripts.bench) || 'bench';
  const isPlainYarn = manager.name === 'yarn-berry' && script === 'bench' && !isInherited(manager, root);
  return (isPlainYarn ? 'yarn bench' : binaryCommandOf(manager, root)).split(' ');
}

/** A command of this tool, for a message that tells the user to run it. */
export function benchCommandLine(root: string, ...args: string[]): string {
  return commandLine([...benchCommandOf(root), ...args]);
}

const BINARY_COMMANDS: Record<ManagerName, string> = {
  npm: 'npx bench',
  pnpm: 'pnpm exec bench',
  'yarn-classic': 'yarn exec -- bench',
  'yarn-berry': 'yarn run --binaries-only bench',
  bun: 'bunx bench',
};
const OF_THE_TOP_WORKSPACE = 'yarn run --top-level --binaries-only bench';

/** Every text that `benchCommandOf` can give. */
export const BENCH_COMMANDS = [...Object.values(BINARY_COMMANDS), OF_THE_TOP_WORKSPACE, 'yarn bench'];

/** The command that runs the installed `bench`, and never a script of that name. */
export function binaryCommandOf(manager: PackageManager, root: string): string {
  const { name, folder } = manager;
  if (name === 'yarn-berry' && isInherited(manager, root)) return OF_THE_TOP_WORKSPACE;
  // npx refuses to run where `devEngines` asks for another tool.
  const takesNpx = [root, folder].every((each) => !readLoosely(join(each, 'package.json')).devEngines);
  return BINARY_COMMANDS[(name === 'yarn-classic' || name === 'bun') && takesNpx ? 'npm' : name];
}

/** Yarn shows a workspace only the commands of its own dependencies. */
function isInherited({ folder }: PackageManager, root: string): boolean {
  return folder !== root && !/"ratchet-bench"\s*:/.test(textOf(join(root, 'package.json')));
}

function pinIn(folder: string): { folder: string; command: Command; version: string } | undefined {
  const { packageManager, devEngines } = readLoosely(join(folder, 'package.json'));
  const [, name, version] = /^(\w+)@([^+]+)/.exec(String(packageManager)) ?? [];
  const [engine] = [isRecord(devEngines) && devEngines.packageManager].flat().filter(isRecord);
  const wanted = name ? { name, version } : engine;
  const command = COMMANDS.find((each) => each === wanted?.name);
  return command && { folder, command, version: String(wanted?.version ?? '') };
}

function yarnIn(folder: string, pinnedVersion: string | undefined): ManagerName {
  if (pinnedVersion) return /^[~^]?[01](\.|$)/.test(pinnedVersion) ? 'yarn-classic' : 'yarn-berry';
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
