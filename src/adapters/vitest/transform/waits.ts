import { HOISTING, REGISTRY } from './stubs.js';

/** In esbuild's output: a module that is loaded on demand and is asynchronous, and an import of such a module. */
const ASYNC_MODULE = /^(var (init_[\w$]+) = __esm\(\{\n {2}async ".*\n)((?:.*\n)*?)(?= {2}\}\n\}\);$)/gm;
const INNER_IMPORT = /^ {4}(?:await )?(init_[\w$]+)\(\);$/gm;
const TOP_IMPORT = /^(?:await )?(init_[\w$]+)\(\);$/gm;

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
