import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fastGlob from 'fast-glob';
import { isFile } from './files/paths.js';
import type { Settings } from './settings.js';

const NEVER = ['**/node_modules/**', '**/.git/**', '**/.bench/**', '**/*.snapshots/**'];
const OUTPUT_FOLDERS = new Set(['dist', 'build', 'out', 'coverage']);

/** The bench files under `root`, sorted, as paths from it with forward slashes. */
export async function discover(root: string, { include, exclude }: Settings): Promise<string[]> {
  const patterns = include.map(tidy);
  const found = await fastGlob(patterns, {
    cwd: root,
    ignore: [...NEVER, ...ignoredBy(exclude)],
    // A linked folder can lead in a circle, or to files that are found anyway. A linked file is a file.
    followSymbolicLinks: false,
    onlyFiles: false,
    suppressErrors: true,
  });
  return found.filter((file) => isFile(join(root, file)) && !isCompiled(root, file, patterns)).sort();
}

/** Those of `files`, which exist, that the `exclude` setting leaves in. */
export async function notExcluded(root: string, { exclude }: Settings, files: string[]): Promise<string[]> {
  if (files.length === 0 || exclude.length === 0) return files;
  const left = new Set(await fastGlob(files.map(escapeGlob), { cwd: root, dot: true, ignore: ignoredBy(exclude) }));
  return files.filter((file) => left.has(file));
}

export const escapeGlob = fastGlob.posix.escapePath;

function ignoredBy(exclude: string[]): string[] {
  return exclude.map(tidy).flatMap((pattern) => [pattern, `${pattern}/**`]);
}

function tidy(pattern: string): string {
  return pattern
    .replace(/\\(?![()[\]{}!])/g, '/')
    .replace(/^(!?)\.\//, '$1')
    .replace(/\/$/, '');
}

/** `src/build/` is source. `build/` beside a package.json is not, unless an `include` names it. */
function isCompiled(root: string, file: string, patterns: string[]): boolean {
  const folders = file.split('/').slice(0, -1);
  const named = (folder: string) => patterns.some((pattern) => pattern.split('/').includes(folder));
  if (folders.some(named)) return false;
  const besidePackage = (depth: number) =>
    depth === 0 || existsSync(join(root, ...folders.slice(0, depth), 'package.json'));
  if (folders.some((folder, depth) => OUTPUT_FOLDERS.has(folder) && besidePackage(depth))) return true;
  const compiled = /^(.*)\.([cm]?)js$/.exec(file);
  return (
    !!compiled && [`${file}.map`, `${compiled[1]}.d.${compiled[2]}ts`].some((twin) => existsSync(join(root, twin)))
  );
}
