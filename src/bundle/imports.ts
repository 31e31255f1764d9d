import { getOrInsert } from '../core/util.js';

/** In esbuild's output: an import of names from CommonJS. A second argument says that Node runs the importer as it is. */
const IMPORT = /^((?:var | {4})(import_[\w$]+) = )(__toESM\((require_[\w$]+)\(\)(, 1)?\));$/gm;
const USE = /\bimport_[\w$]+(?![\w$]| = )(?:\.([\w$]+)(?![\w$\\]))?/g;
/** The variables of a module that is loaded on demand. */
const VARIABLES = /^var [\w$, ]+;$/gm;
/** A module that a plugin has made, such as a mock, has a namespace before its name. */
const LOADER_OF_FILE = /^var (require_[\w$]+) = __commonJS\(\{\n {2}"(?![\w-]{2,}:)/gm;

/**
 * esbuild reads each name that is imported from CommonJS through a getter, and all those getters share one slow lookup.
 * Node copies the values once, and code that is compiled to CommonJS reads them from the exports themselves. This does
 * the same, and moves no line.
 */
export function withDirectImports(code: string): string {
  if (!code.includes('__toESM(')) return code;
  const loaders = new Set([...code.matchAll(LOADER_OF_FILE)].map(([, loader]) => loader));
  const uses = namesUsedIn(code);
  return code.replace(IMPORT, (line, lead, variable, converted, loader, isNodeMode) => {
    const names = [...(uses.get(variable) ?? [])];
    const readsNames = names.some((name) => name !== 'default') && !names.includes(undefined);
    if (!loaders.has(loader) || !readsNames) return line;
    if (isNodeMode)
      return `${lead}((all) => ({ ${names.map((name) => `${name}: all.${name}`).join(', ')} }))(${converted});`;
    return names.includes('default') ? line : `${lead}${loader}();`;
  });
}

/** The names that are read from each import. Undefined stands for any other use of it. */
function namesUsedIn(code: string): Map<string, Set<string | undefined>> {
  const uses = new Map<string, Set<string | undefined>>();
  for (const [use, name] of code.replace(VARIABLES, '').matchAll(USE))
    getOrInsert(uses, use.replace(/\..*/, ''), () => new Set()).add(name);
  return uses;
}
