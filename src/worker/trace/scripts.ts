import Module from 'node:module';
import { isAbsolute } from 'node:path';
import vm from 'node:vm';
import { quietly } from '../../project/files/paths.js';
import { intercept, note, notePath } from './log.js';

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
  const noteBuiltin = (_: unknown, name: unknown) => NATIVE_MODULE.test(String(name)) && note('native');
  Object.setPrototypeOf(moduleLoadList, noticing(Array.prototype, noteBuiltin));
}

/** Whether the function of `node:fs` that is running now was called by one of Node's module loaders. */
export function isLoadingModule(): boolean {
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
