/**
 * All that a bundle needs from the runner. Bundles are kept as snapshots and run by later releases, so nothing here
 * may be renamed, removed or changed in meaning. A new contract takes a new global.
 */
export const HOST_GLOBAL = '__ratchetBench1';

export interface Host {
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
  /** Applies a bundle's CSS. Only a page has it. */
  style?(css: string): void;
  /** Whether the bench file is the main module. A script is, since under its own tool Node starts it. */
  isMain: boolean;
  /** The path of the bench file, once its bundle has started to run. In a page it is from the root. */
  benchFile?: string;
}

export interface FileContext {
  filename: string;
  dirname: string;
  url: string;
  main: boolean;
  env: object;
  require: NodeJS.Require;
  resolve(specifier: string): string;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
}

/** It is read from the global, so that a copy of this module inside an external package finds it too. */
export function theHost(): Host {
  return Reflect.get(globalThis, HOST_GLOBAL);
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
