// The files that the command must not write over, and those that it must not quote.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CONFIG_NAME } from './config.js';
import { isFile, isWithin, realPathOf } from './files/paths.js';
import { Inventory } from './inventory.js';
import { packageOf } from './packages.js';
import { type Project, settingsFileOf } from './settings.js';

const SOURCE_NAME = /\.([cm]?[jt]sx?|vue|svelte)$/;

/** What would be lost if `path` were written, in words. A file is known by its given name and by its real one. */
export function protectedKindOf(project: Project, path: string): string | undefined {
  const names = [path, realPathOf(path)].map((each) => basename(each).toLowerCase());
  if (names.includes('package.json') || leadsInto(join(project.root, 'package.json'), path)) return 'a package.json';
  if (names.includes(CONFIG_NAME) || leadsInto(settingsFileOf(project), path)) return 'the settings';
  return names.some((name) => SOURCE_NAME.test(name)) ? 'a source file' : undefined;
}

/** Whether git ignores a file that is neither in a package nor plainly build output. */
export function mayHoldSecret(root: string, path: string): boolean {
  const real = realPathOf(path);
  const inventory = new Inventory(root);
  return isFile(real) && !packageOf(real) && inventory.ignoredAmong([real]).size > 0 && !inventory.isPlainOutput(real);
}

/** Whether writing `path` would change `target`, a file or a folder. Case is ignored, as macOS and Windows do. */
export function leadsInto(target: string, path: string): boolean {
  // /dev/stdout and /dev/stderr can be one terminal, and writing to it replaces nothing.
  if (existsSync(path) && !isFile(path)) return target === path;
  return isWithin(realPathOf(target).toLowerCase(), realPathOf(path).toLowerCase());
}
