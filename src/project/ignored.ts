import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import ignore from 'ignore';
import { isRecord } from '../core/util.js';
import { ancestors, findUp, isFile, isWithin, portable } from './files/paths.js';
import { tryGit } from './git.js';
import { readLoosely, withExtended } from './tsconfig.js';

/** Keeps a command line short enough for every system. */
const PATHS_AT_ONCE = 50;
const OUTPUT_FOLDERS = new Set(['dist', 'build', 'lib', 'out']);

/**
 * Those of `paths`, which are absolute, that git ignores. A project that is itself ignored is as good as outside git.
 * Each file is asked of its own repository, which may be a submodule.
 */
export function ignoredAmong(root: string, paths: string[]): Set<string> {
  const byRepository = new Map<string, string[]>();
  for (const path of paths) {
    const top = findUp(dirname(path), '.git');
    if (top) byRepository.set(top, [...(byRepository.get(top) ?? []), path]);
  }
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

function askGit(top: string, paths: string[]): string[] | undefined {
  const found: string[] = [];
  for (let from = 0; from < paths.length; from += PATHS_AT_ONCE) {
    const some = paths.slice(from, from + PATHS_AT_ONCE).map((path) => portable(top, path));
    const listed = tryGit(top, [
      '--literal-pathspecs',
      'ls-files',
      '-z',
      '--others',
      '--ignored',
      '--exclude-standard',
      '--',
      ...some,
    ]);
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
  if (
    portable(root, dirname(path))
      .split('/')
      .some((folder) => OUTPUT_FOLDERS.has(folder))
  )
    return true;
  return ancestors(dirname(path)).some((folder) => outputsOf(folder).some((output) => isWithin(output, path)));
}

/** The files and folders that the settings in `folder` point to. */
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

function textsIn(json: unknown): string[] {
  if (typeof json === 'string') return [json];
  return typeof json === 'object' && json !== null ? Object.values(json).flatMap(textsIn) : [];
}
