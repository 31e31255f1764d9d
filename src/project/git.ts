import { spawnSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import ignore from 'ignore';
import { chunk } from 'simple-statistics';
import { UserError } from '../core/errors.js';
import { groupBy, isRecord } from '../core/util.js';
import { readLoosely } from './files/json.js';
import { ancestors, findUp, isFile, isWithin, portable } from './files/paths.js';
import { withExtended } from './tsconfig.js';

/** What git sets for a hook, to tie it to one repository. Settings given by `git -c` are not among them. */
const HOOK_VARIABLES =
  /^GIT_(DIR|COMMON_DIR|(IMPLICIT_)?WORK_TREE|INDEX_FILE|PREFIX|INTERNAL_SUPER_PREFIX|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|GRAFT_FILE|SHALLOW_FILE)$/;

/** This process's environment, in which git finds a repository by the working folder alone. */
export function envOutsideHook(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !HOOK_VARIABLES.test(name)));
}

interface GitOptions {
  env?: NodeJS.ProcessEnv;
  input?: string;
  /** The repository to work on, where it is not that of the working folder. */
  gitDir?: string;
  timeoutMs?: number;
}

function spawnGit(cwd: string, args: string[], { env, input, gitDir, timeoutMs }: GitOptions) {
  // A working tree with no `.git` is known by the environment alone.
  const own = gitDir || findUp(cwd, '.git') ? envOutsideHook() : process.env;
  return spawnSync('git', args, {
    cwd,
    env: { ...own, ...(gitDir && { GIT_DIR: gitDir }), ...env },
    input,
    timeout: timeoutMs,
    encoding: 'utf8',
    maxBuffer: Number.POSITIVE_INFINITY,
  });
}

/** The output of a git command, or undefined where it fails. */
export function tryGit(cwd: string, args: string[], options: GitOptions = {}): string | undefined {
  const { status, stdout } = spawnGit(cwd, args, options);
  return status === 0 ? stdout.trimEnd() : undefined;
}

/** The hash of HEAD. Undefined without git, a repository or a commit. */
export function headOf(root: string): string | undefined {
  return tryGit(root, ['rev-parse', '--verify', '--quiet', 'HEAD']);
}

/** Whether a tracked file differs from HEAD. The index is not refreshed for it. */
export function isDirty(root: string): boolean {
  return !!tryGit(root, ['--no-optional-locks', 'status', '--porcelain', '-uno']);
}

export function git(cwd: string, args: string[], options: GitOptions = {}): string {
  const { status, stdout, stderr, error } = spawnGit(cwd, args, options);
  if (status !== 0) throw new UserError(`git ${args.join(' ')} failed: ${error?.message ?? stderr.trim()}`);
  return stdout.trimEnd();
}

export interface Commit {
  ref: string;
  hash: string;
  /** The top of the working tree. */
  top: string;
}

export function resolveCommit(root: string, ref: string, flag = '--against'): Commit {
  let top: string;
  try {
    top = realpathSync(git(root, ['rev-parse', '--show-toplevel']));
  } catch (error) {
    throw new UserError(`${flag} needs git and a git repository. ${(error as Error).message}`);
  }
  const hash = tryGit(root, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`]);
  if (hash) return { ref, hash, top };
  const shallow = isShallow(root);
  const remotes = tryGit(root, ['remote'])?.split('\n').filter(Boolean) ?? [];
  const fetch = fetchCommand(root, ref, remotes, shallow);
  if (shallow)
    throw new UserError(`This is a shallow clone, and it does not have "${ref}". Fetch it first:\n  ${fetch}`);
  throw new UserError(
    `git does not know the revision "${ref}".${remotes.length > 0 ? ` If it is on the remote, fetch it:\n  ${fetch}` : ''}`,
  );
}

export function isShallow(root: string): boolean {
  return tryGit(root, ['rev-parse', '--is-shallow-repository']) === 'true';
}

/** The command after which git knows `ref`. */
function fetchCommand(root: string, ref: string, remotes: string[], shallow: boolean): string {
  const [, name = ref, steps = ''] = /^(.*?)((?:[~^]\d*)*)(?:\^\{\w*\})?$/.exec(ref) ?? [];
  const back = [...steps.matchAll(/([~^])(\d*)/g)].reduce(
    (sum, [, sign, count]) => sum + (sign === '~' ? Number(count || 1) : 1),
    0,
  );
  // Git does not fetch into the branch that is checked out.
  if (['HEAD', '@', tryGit(root, ['branch', '--show-current'])].includes(name)) return `git fetch --deepen=${back}`;

  const tracking = name.replace(/^(refs\/)?remotes\//, '');
  const named = remotes.find((remote) => tracking.startsWith(`${remote}/`));
  const remote = named ?? remotes.find((each) => each === 'origin') ?? remotes[0] ?? 'origin';
  const fetch = `git fetch ${shallow ? `--depth=${back + 1} ` : ''}${remote}`;
  if (named) return `${fetch} ${tracking.slice(named.length + 1)}:refs/remotes/${tracking}`;
  if (/^([0-9a-f]{40}|[0-9a-f]{64})$/.test(name)) return `${fetch} ${name}`;

  const fullName = fullNameAt(root, remote, name);
  if (fullName?.startsWith('refs/tags/')) return `${fetch} tag ${fullName.slice('refs/tags/'.length)}`;
  if (fullName) return `${fetch} ${fullName}:${fullName}`;
  // A remote gives no commit by a short hash.
  if (/^[0-9a-f]{4,}$/.test(name))
    return `git fetch ${shallow ? '--unshallow ' : ''}--tags ${remote} "+refs/heads/*:refs/remotes/${remote}/*"`;
  return /(^v?|@)\d+\.\d/.test(name) ? `${fetch} tag ${name}` : `${fetch} ${name}:${name}`;
}

const ASK_REMOTE_MS = 5000;

/** A tag and a branch are fetched in different ways, and only the remote can say which a name is. It may not answer. */
function fullNameAt(root: string, remote: string, name: string): string | undefined {
  const candidates = [name, `refs/${name}`, `refs/tags/${name}`, `refs/heads/${name}`];
  const options = { env: { GIT_TERMINAL_PROMPT: '0' }, timeoutMs: ASK_REMOTE_MS };
  const listed = tryGit(root, ['ls-remote', '--refs', '--', remote, ...candidates], options)?.split(/\s/) ?? [];
  return candidates.find((candidate) => listed.includes(candidate));
}

/** The highest folder that belongs to the project: that of its repository, or else of its outermost package. */
export function topOf(root: string): string {
  return findUp(root, '.git') ?? ancestors(root).findLast((folder) => isFile(join(folder, 'package.json'))) ?? root;
}

/** Keeps a command line short enough for every system. */
const PATHS_AT_ONCE = process.platform === 'win32' ? 50 : 500;
const LIST_IGNORED = ['--literal-pathspecs', 'ls-files', '-z', '--others', '--ignored', '--exclude-standard'];
const OUTPUT_FOLDERS = new Set(['dist', 'build', 'lib', 'out']);

/**
 * Those of `paths`, which are absolute, that git ignores. A project that is itself ignored is as good as outside git.
 * Each file is asked of its own repository, which may be a submodule.
 */
export function ignoredAmong(root: string, paths: string[]): Set<string> {
  const byRepository = groupBy(paths, (path) => findUp(dirname(path), '.git'));
  const ignored = [...byRepository].flatMap(([top, inside]) => {
    const found = askGit(top, inside) ?? inside.filter((path) => matchesGitignore(top, path));
    return found.length > 0 && ignoresFolder(top, root) ? found.filter((path) => !isWithin(root, path)) : found;
  });
  return new Set(ignored);
}

function ignoresFolder(top: string, folder: string): boolean {
  if (folder === top || !isWithin(top, folder)) return false;
  if (tryGit(top, ['rev-parse', '--git-dir']) === undefined) return matchesGitignore(top, folder, '/');
  return tryGit(top, ['check-ignore', '--quiet', '--', `${portable(top, folder)}/`]) !== undefined;
}

/** Whether git would ignore any file in this folder, whatever its name. */
export function ignoresAllIn(folder: string): boolean {
  const top = findUp(folder, '.git');
  const path = join(folder, 'ratchet-bench-any-name');
  if (!top) return false;
  if (tryGit(top, ['check-ignore', '--quiet', '--', portable(top, path)]) !== undefined) return true;
  return tryGit(top, ['rev-parse', '--git-dir']) === undefined && matchesGitignore(top, path);
}

function askGit(top: string, paths: string[]): string[] | undefined {
  const found: string[] = [];
  for (const some of chunk(paths, PATHS_AT_ONCE)) {
    const listed = tryGit(top, [...LIST_IGNORED, '--', ...some.map((path) => portable(top, path))]);
    if (listed === undefined) return undefined;
    found.push(...listed.split('\0').filter(Boolean));
  }
  return found.map((path) => join(top, path));
}

/** In a container git may be missing, or refuse a repository of another user. A secret must stay out even so. */
function matchesGitignore(top: string, path: string, suffix = ''): boolean {
  return ancestors(dirname(path))
    .filter((folder) => isWithin(top, folder) && isFile(join(folder, '.gitignore')))
    .some((folder) =>
      ignore()
        .add(readFileSync(join(folder, '.gitignore'), 'utf8'))
        .ignores(portable(folder, path) + suffix),
    );
}

/** Whether a file is code in a usual folder for build output, or where its package or its tsconfig points. */
export function isBuildOutput(root: string, path: string): boolean {
  if (!/\.([cm]?js|wasm)$/.test(path)) return false;
  const folders = portable(root, dirname(path)).split('/');
  if (folders.some((folder) => OUTPUT_FOLDERS.has(folder))) return true;
  return ancestors(dirname(path)).some((folder) => outputsOf(folder).some((output) => isWithin(output, path)));
}

function outputsOf(folder: string): string[] {
  const { exports, main, bin } = readLoosely(join(folder, 'package.json'));
  const entries = textsIn([exports, main, bin]).map((entry) => resolve(folder, entry));
  const outDirs = withExtended(join(folder, 'tsconfig.json')).flatMap((config) => {
    const { compilerOptions } = readLoosely(config);
    return textsIn(isRecord(compilerOptions) && compilerOptions.outDir).map((outDir) =>
      resolve(dirname(config), outDir),
    );
  });
  // An entry point among the sources does not make build output of all that lies beside it.
  const around = entries.map(dirname).filter((holder) => basename(holder) !== 'src');
  return [...entries, ...around, ...outDirs].filter((output) => !isWithin(output, folder));
}

/** Every string in a JSON value, but for its keys. */
export function textsIn(json: unknown): string[] {
  if (typeof json === 'string') return [json];
  return typeof json === 'object' && json !== null ? Object.values(json).flatMap(textsIn) : [];
}
