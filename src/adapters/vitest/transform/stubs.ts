import { basename, dirname } from 'node:path';
import type { OnLoadArgs, OnLoadResult } from 'esbuild';
import { HOST_GLOBAL } from '../../../worker/host.js';

// How the specifiers start that the rewritten sources and the stubs import.
export const HOISTING = 'hoisting:';
export const MOCKED = 'mocked:';
export const ACTUAL = 'actual:';
/** A path like any other to esbuild. A file that a plugin resolves would lose its tsconfig. */
export const ACTUAL_FILE = '././';

export const REGISTRY = `${HOST_GLOBAL}.api("vitest", "mocks")`;

/**
 * The text of a module that exists only in the bundle. A mock takes three: one waits for the factory, one is CommonJS
 * so that any name can be imported from it, and the third has them run in that order.
 */
export function stubOf({ path, pluginData }: OnLoadArgs): OnLoadResult {
  if (path.startsWith(HOISTING)) {
    const file = JSON.stringify(ACTUAL_FILE + basename(pluginData));
    return {
      contents: `import "vitest"; import { __hoisted } from ${file}; await __hoisted();`,
      resolveDir: dirname(pluginData),
    };
  }
  const id = JSON.stringify(pluginData);
  if (path.endsWith('(ready)')) return { contents: `export default (await ${REGISTRY}.load(${id})).default;` };
  if (path.endsWith('(exports)')) return { contents: `module.exports = ${REGISTRY}.exportsOf(${id});` };
  const part = (name: string) => JSON.stringify(path.replace(/\(module\)$/, `(${name})`));
  return { contents: `export { default } from ${part('ready')}; export * from ${part('exports')};`, pluginData };
}
