import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { findUp } from '../project/files/paths.js';

type Import = (specifier: string, options?: ImportCallOptions) => Promise<unknown>;

const IS_URL = /^(\.{0,2}\/|[a-z]+:)/;
const NOT_RESOLVED = ['ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT', 'ERR_PACKAGE_PATH_NOT_EXPORTED'];

const importers = new Map<string, Import>();

/** `import()` as Node runs it in this file. A package's file can also be named as `require` would name it. */
export async function importFrom(filename: string, specifier: string, options?: ImportCallOptions): Promise<unknown> {
  const load = importers.get(filename) ?? newImporter(filename);
  importers.set(filename, load);
  try {
    return await load(specifier, options);
  } catch (error) {
    const unresolved = !IS_URL.test(specifier) && NOT_RESOLVED.includes((error as { code?: string })?.code ?? '');
    const path = unresolved && requiredPath(filename, specifier);
    if (!path) throw error;
    return load(pathToFileURL(path).href, options);
  }
}

/** Node resolves an `import()` from the module that holds it, and only its own loader can make such a module. */
function newImporter(filename: string): Import {
  const module = new Module(filename) as Module & { _compile(code: string, filename: string): void };
  module._compile('module.exports = (specifier, options) => import(specifier, options);', filename);
  return module.exports;
}

function requiredPath(filename: string, specifier: string): string | undefined {
  try {
    return createRequire(filename).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** `import.meta.resolve` of this file. Node offers it for another file only behind a flag. */
export function resolveFrom(filename: string, specifier: string, conditions: string[]): string {
  if (isBuiltin(specifier)) return specifier;
  if (IS_URL.test(specifier)) return new URL(specifier, pathToFileURL(filename)).href;
  return pathToFileURL(exportedPath(filename, specifier, conditions) ?? createRequire(filename).resolve(specifier))
    .href;
}

function exportedPath(filename: string, specifier: string, conditions: string[]): string | undefined {
  const name = /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? '';
  const own = findUp(dirname(filename), 'package.json');
  const isOwn = own && (name.startsWith('#') || manifestIn(own).name === name);
  const place = join('node_modules', name);
  const holder = findUp(dirname(filename), place);
  const folder = isOwn ? own : holder && join(holder, place);
  if (!folder) return undefined;

  const { resolve }: typeof import('resolve.exports') = createRequire(__filename)('resolve.exports');
  const entry = name.startsWith('#') ? specifier : `.${specifier.slice(name.length)}`;
  try {
    const [target] = resolve(manifestIn(folder), entry, { conditions }) || [];
    return target?.startsWith('.') ? join(realpathSync(folder), target) : undefined;
  } catch {
    // It is not exported for `import`. Node's own `require.resolve` finds it, or says why not.
    return undefined;
  }
}

function manifestIn(folder: string): { name?: string } {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}
