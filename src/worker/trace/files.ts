import fs from 'node:fs';
import { quietly } from '../../project/files/paths.js';
import { intercept, interceptWithSync, note, notePath } from './log.js';
import { isLoadingModule } from './scripts.js';

type Use = Parameters<typeof notePath>[0];

/** What each function does with its leading arguments. */
export type Uses = Record<string, (Use | undefined)[]>;

/** Streams go through `open`. */
const USES: Uses = {
  openAsBlob: ['read'],
  readdir: ['read'],
  opendir: ['read'],
  copyFile: ['read', 'write'],
  cp: ['copy', 'write'],
  writeFile: ['write'],
  appendFile: ['write'],
  truncate: ['write'],
  mkdir: ['write'],
  rename: ['entry', 'entry'],
  link: ['read', 'entry'],
  symlink: [undefined, 'entry'],
  unlink: ['entry'],
  rm: ['entry'],
  rmdir: ['entry'],
};
const { O_WRONLY, O_RDWR, O_CREAT, O_TRUNC } = fs.constants;

export function watchFiles(): void {
  for (const owner of [fs, fs.promises]) {
    interceptUses(owner, USES);
    interceptWithSync(owner, 'readFile', ([path]) => noteOpened(path, 'r'));
    interceptWithSync(owner, 'open', ([path, flags]) => noteOpened(path, flags));
  }
  intercept(process, 'loadEnvFile', ([path]) => notePath('read', path ?? '.env'));
  intercept(process, 'dlopen', ([, path]) => noteNative(path));
}

export function interceptUses(owner: object, table: Uses): void {
  for (const [name, uses] of Object.entries(table)) {
    interceptWithSync(owner, name, (args) => {
      for (const [index, use] of uses.entries()) if (use) notePath(use, args[index]);
    });
  }
}

export function noteNative(path: unknown): void {
  notePath('read', path);
  note('native');
}

function noteOpened(path: unknown, flags: unknown): void {
  if (quietly(isLoadingModule)) notePath('script', path);
  else for (const use of usesOfOpen(flags)) notePath(use, path);
}

export function usesOfOpen(flags: unknown): ('read' | 'write')[] {
  if (typeof flags === 'number') {
    if (flags & (O_WRONLY | O_TRUNC)) return ['write'];
    return flags & (O_RDWR | O_CREAT) ? ['read', 'write'] : ['read'];
  }
  if (typeof flags !== 'string') return ['read'];
  if (flags.includes('+') && !flags.includes('w')) return ['read', 'write'];
  return flags.includes('r') ? ['read'] : ['write'];
}
