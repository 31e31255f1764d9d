import { readFileSync, realpathSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { findUp, quietly } from './files/paths.js';

export interface InstalledPackage {
  name: string;
  folder: string;
}

/** The installed package that a file belongs to. A linked workspace is not one: its real path is in the project. */
export function packageOf(path: string): InstalledPackage | undefined {
  const match = /^(?:.*[\\/])?node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)(?=[\\/])/.exec(path);
  return match?.[1] ? { name: match[1].replace('\\', '/'), folder: match[0] } : undefined;
}

interface Manifest {
  version?: string;
  type?: string;
  exports?: unknown;
  imports?: unknown;
  sideEffects?: unknown;
  dependencies?: object;
  devDependencies?: object;
}

export function readManifest(folder: string | undefined): Manifest {
  return (folder && quietly(() => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')))) || {};
}

export function isEsModule(path: string): boolean {
  if (extname(path) !== '.js') return extname(path) === '.mjs';
  return readManifest(findUp(dirname(path), 'package.json')).type === 'module';
}

/** Whether an import is of this name, or of a path below it. */
export function isUnder(specifier: string, name: string): boolean {
  return specifier === name || specifier.startsWith(`${name}/`);
}

/** The real folder of the package that code in the folder `from` gets by this name. */
export function installedFor(from: string, name: string): string | undefined {
  const holder = findUp(from, join('node_modules', name));
  return holder && realpathSync(join(holder, 'node_modules', name));
}
