import { type FileContext, HOST_GLOBAL, type Host, type Script } from '../../../worker/api/host.js';
import { urlPathOf } from '../channel.js';

interface HostOptions {
  modules: Record<string, Record<string, unknown>>;
  metaEnv: object;
  isMain: boolean;
}

function refuseRequire(name: string): never {
  throw new Error(
    `require("${name}") could not be bundled, and a browser has no require. Import the module by a fixed name.`,
  );
}

export function installHost({ modules, metaEnv, isMain }: HostOptions): void {
  const host: Host = {
    isMain,
    api: (module, name) => modules[module]?.[name],
    file(path) {
      const url = location.origin + urlPathOf(path);
      // A bundle's first line asks for its bench file. A relative URL is then taken from there.
      if (host.benchFile === undefined)
        document.head.append(Object.assign(document.createElement('base'), { href: url }));
      host.benchFile ??= path;
      return {
        filename: urlPathOf(path),
        dirname: urlPathOf(path).replace(/\/[^/]*$/, ''),
        url,
        main: isMain && path === host.benchFile,
        env: metaEnv,
        require: refuseRequire as unknown as FileContext['require'],
        resolve: (specifier) => new URL(specifier, url).href,
        import: (specifier) => import(new URL(specifier, url).href),
      };
    },
    script: runScript,
    module() {},
    keep() {},
    style(css) {
      document.head.append(Object.assign(document.createElement('style'), { textContent: css }));
    },
  };
  Object.defineProperty(globalThis, HOST_GLOBAL, { value: host });
}

function runScript(path: string, { text, module, required, fallback = refuseRequire, scope }: Script): void {
  const require = (name: string) => (Object.hasOwn(required, name) ? required[name]?.() : fallback(name));
  const variables = { exports: module.exports, require, module, ...scope };
  // Unlike `new Function`, this adds no line before the text, so a stack has the file's own line numbers.
  // biome-ignore lint/security/noGlobalEval: the text is that of a file of the bundle
  const compiled = globalThis.eval(
    `(function (${Object.keys(variables)}) {${text}\n})\n//# sourceURL=${encodeURI(path)}`,
  );
  compiled.apply(module.exports, Object.values(variables));
}
