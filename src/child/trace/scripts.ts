import Module from 'node:module';
import { isAbsolute } from 'node:path';
import { note, notePath, quietly } from './log.js';

/** Built-in modules that open files by themselves. */
const NATIVE_MODULES = ['node:sqlite', 'node:wasi'];

export function watchScripts(): void {
  watchModuleCache();
  // Node can be built without an inspector.
  quietly(watchCompiler);
}

/** JSON is never compiled, but it enters the cache of `require`, even when it is imported. */
function watchModuleCache(): void {
  const loader = Module as unknown as { _cache: object };
  loader._cache = new Proxy(loader._cache, {
    set(cache, path, module) {
      if (typeof path === 'string' && isAbsolute(path)) quietly(() => notePath('script', path));
      return Reflect.set(cache, path, module);
    },
  });
}

function watchCompiler(): void {
  const { Session } = require('node:inspector') as typeof import('node:inspector');
  const session = new Session();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => {
    // `url` is whatever a `sourceURL` comment claims.
    quietly(() => noteScript((params as { embedderName?: string }).embedderName ?? params.url));
  });
  session.post('Debugger.enable');
  session.post('Debugger.setSkipAllPauses', { skip: true });
}

function noteScript(url: string): void {
  if (url.startsWith('file:')) notePath('script', new URL(url));
  else if (isAbsolute(url)) notePath('script', url);
  else if (NATIVE_MODULES.includes(url)) note('native');
}
