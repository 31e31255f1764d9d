import { basename, dirname } from 'node:path';
import type { OnLoadArgs, OnLoadResult } from 'esbuild';
import { HOST_GLOBAL } from '../../../worker/host.js';

// How the specifiers start that the rewritten sources and the stubs import.
export const HOISTING = 'hoisting:';
export const MOCKED = 'mocked:';
export const ACTUAL = 'actual:';
/** A path like any other to esbuild. A file that a plugin resolves would lose its tsconfig. */
export const ACTUAL_FILE = '././';

const REGISTRY = `${HOST_GLOBAL}.api("vitest", "mocks")`;

/** In esbuild's output: a module that is loaded on demand and is asynchronous, and an import of such a module. */
const ASYNC_MODULE = /^(var (init_[\w$]+) = __esm\(\{\n {2}async ".*\n)((?:.*\n)*?)(?= {2}\}\n\}\);$)/gm;
const INNER_IMPORT = /^ {4}(?:await )?(init_[\w$]+)\(\);$/gm;
const TOP_IMPORT = /^(?:await )?(init_[\w$]+)\(\);$/gm;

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

/**
 * A mock makes all that imports it asynchronous. Among such modules, esbuild's output does not wait for an `export *`,
 * and a cycle waits for itself for ever. Here every import waits, unless it is a static one of a module that has begun,
 * or a factory is waiting for its original. No line moves.
 */
export function withSoundWaits(code: string): string {
  if (!code.includes(`vitest:${HOISTING}`)) return code;
  const names = new Set([...code.matchAll(ASYNC_MODULE)].map(([, , name]) => name));
  const awaited = (line: string, name: string) =>
    names.has(name) ? line.replace(/\S.*/, () => `await ${name}(true);`) : line;
  const helper =
    'var __esm = (fn, begun, init = __esmOnce(fn)) => (isStatic) => ' +
    `begun && (isStatic || ${REGISTRY}.isImporting()) ? Promise.resolve() : (begun = true, init()), __esmOnce = `;
  return code
    .replace(ASYNC_MODULE, (_, head, __, body) => head + body.replace(INNER_IMPORT, awaited))
    .replace(TOP_IMPORT, awaited)
    .replace(/^var __esm = /m, helper);
}
