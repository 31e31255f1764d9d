import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { importFrom, resolveFrom } from './imports.js';

/**
 * All that a bundle needs from the runner. Bundles are kept as snapshots and run by later releases, so nothing here
 * may be renamed, removed or changed in meaning. A new contract takes a new global.
 */
export const HOST_GLOBAL = '__ratchetBench1';

interface Host {
  /** An export of a module that the runner supplies, such as `bench` of `ratchet-bench`. */
  api(module: string, name: string): unknown;
  /** The `import.meta` and `require` of the source file at this path from the root. */
  file(path: string): FileContext;
  /** Runs the CommonJS file at this path in sloppy mode. */
  script(path: string, script: Script): void;
  /** Gives the `module` of the file at this path the fields that it has under Node. */
  module(path: string, module: object, parent?: string): void;
  /** Does nothing. A module that is passed to it is not tree-shaken. */
  keep(module: object): void;
  /** Whether the bench file is the main module. A script is, since under its own tool Node starts it. */
  isMain: boolean;
}

interface FileContext {
  filename: string;
  dirname: string;
  url: string;
  main: boolean;
  env: object;
  require: NodeJS.Require;
  resolve(specifier: string): string;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
}

interface HostOptions {
  root: string;
  modules: Record<string, Record<string, unknown>>;
  /** The `import.meta.env` of the project's own files. */
  metaEnv: object;
  isMain: boolean;
  /** The export conditions of this process. */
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

/** A CommonJS file that a bundle holds as text, since code in an ES module is always strict. */
export interface Script {
  text: string;
  module: { exports: unknown };
  /** What each `require` of a fixed name gives. */
  required: Record<string, () => unknown>;
  /** For any other name. */
  fallback?(name: string): unknown;
  /** More variables that the text can see. */
  scope: Record<string, unknown>;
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
