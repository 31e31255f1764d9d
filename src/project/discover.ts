import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fastGlob from 'fast-glob';
import { isFile } from '../files/paths.js';
import type { Settings } from './settings.js';

const NEVER = ['**/node_modules/**', '**/.git/**', '**/.bench/**', '**/*.snapshots/**'];
const OUTPUT_FOLDERS = new Set(['dist', 'build', 'out', 'coverage']);

/** The bench files under `root`, sorted, as paths from it with forward slashes. */
export async function discover(root: string, { include, exclude }: Settings): Promise<string[]> {
  const patterns = include.map(tidy);
  const found = await fastGlob(patterns, {
    cwd: root,
    ignore: [...NEVER, ...exclude.map(tidy).flatMap((pattern) => [pattern, `${pattern}/**`])],
    // A linked folder can lead in a circle, or to files that are found anyway. A linked file is a file.
    followSymbolicLinks: false,
    onlyFiles: false,
    suppressErrors: true,
  });
  return found.filter((file) => isFile(join(root, file)) && !isCompiled(root, file, patterns)).sort();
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
