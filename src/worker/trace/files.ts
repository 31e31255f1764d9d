import fs from 'node:fs';
import Module from 'node:module';
import { isAbsolute } from 'node:path';
import vm from 'node:vm';
import { quietly } from '../../project/files/paths.js';
import { intercept, interceptWithSync, note, notePath } from './log.js';

type Use = Parameters<typeof notePath>[0];

/** What each function does with its leading arguments. */
export type Uses = Record<string, (Use | undefined)[]>;

/** Streams go through `open`. */
const USES: Uses = {
  openAsBlob: ['read'],
  stat: ['lookup'],
  lstat: ['lookup'],
  access: ['lookup'],
  exists: ['lookup'],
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
    for (const name of ['readdir', 'opendir'])
      interceptWithSync(owner, name, ([path, options]) => notePath(Object(options).recursive ? 'walk' : 'read', path));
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
  noteUnseen();
}

function noteUnseen(): void {
  note('native');
  note('unseen');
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

// The inspector would name every script, but it adds 20 ms to each thread and makes WebAssembly ten times slower.

/** Built-in modules that open files by themselves, as Node lists them once they are loaded. */
const NATIVE_MODULE = /^NativeModule (?:sqlite|wasi)$/;
const COMPILERS = ['Script', 'compileFunction', 'runInThisContext', 'runInNewContext', 'runInContext'];
const FRAMES_LOOKED_AT = 10;

export function watchScripts(): void {
  // What `require` loads enters its cache, even where a hook such as tsx's has read the file.
  const loader = Module as unknown as { _cache: object };
  loader._cache = noticing(loader._cache, (path) => noteScript(path));

  for (const name of COMPILERS) {
    intercept(vm, name, (args) => {
      const options = args.length > 1 ? args.at(-1) : undefined;
      noteScript((options as vm.BaseOptions | undefined)?.filename ?? options);
    });
  }

  // The list cannot be replaced, but a new item is offered to its prototype first.
  const { moduleLoadList } = process as unknown as { moduleLoadList: string[] };
  const noteBuiltin = (_: unknown, name: unknown) => NATIVE_MODULE.test(String(name)) && noteUnseen();
  Object.setPrototypeOf(moduleLoadList, noticing(Array.prototype, noteBuiltin));
}

/** Whether the function of `node:fs` that is running now was called by one of Node's module loaders. */
function isLoadingModule(): boolean {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = FRAMES_LOOKED_AT;
    Error.prepareStackTrace = (_, frames) => frames.map((frame) => frame.getFileName() ?? '');
    const files = new Error().stack as unknown as string[];
    const caller = files.find((file) => file !== __filename && !/^node:(?:internal\/)?fs\b/.test(file));
    return !!caller?.startsWith('node:internal/modules/');
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

function noticing(target: object, look: (key: unknown, value: unknown) => void): object {
  return new Proxy(target, {
    set(target, key, value, receiver) {
      quietly(() => look(key, value));
      return Reflect.set(target, key, value, receiver);
    },
  });
}

function noteScript(name: unknown): void {
  if (typeof name === 'string' && isAbsolute(name)) notePath('script', name);
}
