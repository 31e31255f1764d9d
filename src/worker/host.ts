import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { getOrInsert } from '../core/util.js';
import { findUp, quietly } from '../project/files/paths.js';
import { HOST_GLOBAL, type Host, type Script } from './api/host.js';

interface HostOptions {
  root: string;
  modules: Record<string, Record<string, unknown>>;
  /** The `import.meta.env` of the project's own files. */
  metaEnv: object;
  isMain: boolean;
  conditions: string[];
}

export function installHost({ root, modules, metaEnv, isMain, conditions }: HostOptions): void {
  let mainFile: string | undefined;
  const host: Host = {
    isMain,
    api: (module, name) => modules[module]?.[name],
    file(path) {
      const filename = resolve(root, path);
      // A bundle's first line asks for its bench file.
      host.benchFile ??= filename;
      if (host.isMain && !mainFile) process.argv[1] = mainFile = filename;
      return {
        filename,
        main: filename === mainFile,
        dirname: dirname(filename),
        url: pathToFileURL(filename).href,
        env: path.includes('node_modules/') ? process.env : metaEnv,
        require: createRequire(filename),
        resolve: (specifier) => resolveFrom(filename, specifier, conditions),
        import: async (specifier, options) => importFrom(filename, String(specifier), options),
      };
    },
    script: (path, script) => runScript(resolve(root, path), script),
    module(path, module, parent) {
      Object.assign(module, moduleFields(resolve(root, path), parent && resolve(root, parent)));
    },
    keep() {},
  };
  Object.defineProperty(globalThis, HOST_GLOBAL, { value: host });
}

function runScript(filename: string, { text, module, required, fallback, scope }: Script): void {
  const own = createRequire(filename);
  const bundled = new Map(Object.entries(required));
  const load = (name: string) => (bundled.get(name) ?? fallback ?? own)(name);
  const variables = {
    exports: module.exports,
    require: Object.assign(load, own),
    module,
    __filename: filename,
    __dirname: dirname(filename),
    ...scope,
  };
  compileFunction(text, Object.keys(variables), { filename }).apply(module.exports, Object.values(variables));
}

/** What Node's `module` has besides `exports`. Which file loaded it first is not known, so the parent is given. */
function moduleFields(filename: string, parent?: string): object {
  const require = createRequire(filename);
  return {
    id: filename,
    filename,
    path: dirname(filename),
    paths: require.resolve.paths('a-package'),
    children: [],
    require,
    parent: parent ? { exports: {}, ...moduleFields(parent) } : null,
  };
}

type Import = (specifier: string, options?: ImportCallOptions) => Promise<unknown>;

const IS_URL = /^(\.{0,2}\/|[a-z]+:)/;
const NOT_RESOLVED = ['ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT', 'ERR_PACKAGE_PATH_NOT_EXPORTED'];

const importers = new Map<string, Import>();

/** `import()` as Node runs it in this file. A package's file can also be named as `require` would name it. */
export async function importFrom(filename: string, specifier: string, options?: ImportCallOptions): Promise<unknown> {
  const load = getOrInsert(importers, filename, () => newImporter(filename));
  try {
    return await load(specifier, options);
  } catch (error) {
    const unresolved = !IS_URL.test(specifier) && NOT_RESOLVED.includes((error as { code?: string })?.code ?? '');
    const path = unresolved && quietly(() => createRequire(filename).resolve(specifier));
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

/** `import.meta.resolve` of this file. Node offers it for another file only behind a flag. */
function resolveFrom(filename: string, specifier: string, conditions: string[]): string {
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
  // Where it is not exported for `import`, Node's own `require.resolve` finds it, or says why not.
  const [target] = quietly(() => resolve(manifestIn(folder), entry, { conditions })) || [];
  return target?.startsWith('.') ? join(realpathSync(folder), target) : undefined;
}

function manifestIn(folder: string): { name?: string } {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}
