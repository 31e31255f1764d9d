import { createRequire, isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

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
}

interface FileContext {
  filename: string;
  dirname: string;
  url: string;
  env: NodeJS.ProcessEnv;
  require: NodeJS.Require;
  resolve(specifier: string): string;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
}

export function installHost(root: string, modules: Record<string, Record<string, unknown>>): void {
  const host: Host = {
    api: (module, name) => modules[module]?.[name],
    file(path) {
      const filename = resolve(root, path);
      const url = pathToFileURL(filename).href;
      const require = createRequire(filename);
      const locate = (specifier: string) => {
        if (isBuiltin(specifier)) return specifier;
        return /^(\.{0,2}\/|[a-z]+:)/.test(specifier)
          ? new URL(specifier, url).href
          : pathToFileURL(require.resolve(specifier)).href;
      };
      return {
        filename,
        dirname: dirname(filename),
        url,
        env: process.env,
        require,
        resolve: locate,
        import: async (specifier, options) => import(locate(String(specifier)), options),
      };
    },
  };
  Object.defineProperty(globalThis, HOST_GLOBAL, { value: host });
}
