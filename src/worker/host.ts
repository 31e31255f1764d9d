import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expectsScript } from '../adapters/script/run.js';
import { moduleFields, runScript, type Script } from './common-js.js';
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

/** `metaEnv` is the `import.meta.env` of the project's own files. */
export function installHost(root: string, modules: Record<string, Record<string, unknown>>, metaEnv: object): void {
  let mainFile: string | undefined;
  const host: Host = {
    isMain: expectsScript(),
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
        resolve: (specifier) => resolveFrom(filename, specifier),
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
