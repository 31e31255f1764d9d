import { existsSync, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';

/** A path as it is stored and shown: from `root`, with forward slashes. */
export function portable(root: string, path: string): string {
  return relative(root, path).split(sep).join('/');
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** `folder` and every folder above it, nearest first. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

/** The nearest folder, from `folder` upwards, that holds `name`. */
export function findUp(folder: string, name: string): string | undefined {
  return ancestors(folder).find((candidate) => existsSync(join(candidate, name)));
}

/** The nearest file, from `folder` upwards, at one of these relative paths. */
export function nearestFile(folder: string, paths: string[]): string | undefined {
  return ancestors(folder)
    .flatMap((ancestor) => paths.map((path) => join(ancestor, path)))
    .find(isFile);
}

export function isFile(path: string): boolean {
  return quietly(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}

export function isFolder(path: string): boolean {
  return quietly(() => statSync(path, { throwIfNoEntry: false })?.isDirectory()) ?? false;
}

/** For a look at something that may be missing or forbidden, where that is no fault. */
export function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function isLink(path: string): boolean {
  return !!quietly(() => lstatSync(path).isSymbolicLink());
}

/** Empty for anything but a folder that can be read. */
export function namesIn(folder: string): string[] {
  return quietly(() => readdirSync(folder)) ?? [];
}

/** Where a file really is, or would be once it was made. */
export function realPathOf(path: string): string {
  const real = quietly(() => realpathSync.native(path));
  if (real !== undefined || dirname(path) === path) return real ?? path;
  return join(realPathOf(dirname(path)), basename(path));
}
