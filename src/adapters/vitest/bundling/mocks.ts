import { isBuiltin } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import type { Metafile, OnLoadArgs, OnLoadResult, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { isFile, portable } from '../../../project/files/paths.js';
import { packageOf } from '../../../project/packages.js';
import { HOST_GLOBAL } from '../../../worker/api/host.js';
import type { Named } from './vi-calls.js';

// How the specifiers start that the rewritten sources and the stubs import.
export const HOISTING = 'hoisting:';
const MOCKED = 'mocked:';
const ACTUAL = 'actual:';
/** A path like any other to esbuild. A file that a plugin resolves would lose its tsconfig. */
const ACTUAL_FILE = '././';

const REGISTRY = `${HOST_GLOBAL}.api("vitest", "mocks")`;

/** In esbuild's output: a module that is loaded on demand and is asynchronous, and an import of such a module. */
const ASYNC_MODULE = /^(var (init_[\w$]+) = __esm\(\{\n {2}async ".*\n)((?:.*\n)*?)(?= {2}\}\n\}\);$)/gm;
const INNER_IMPORT = /^ {4}(?:await )?(init_[\w$]+)\(\);$/gm;
const TOP_IMPORT = /^(?:await )?(init_[\w$]+)\(\);$/gm;

/**
 * The text of a module that exists only in the bundle. A mock takes three: one waits for the factory, one is CommonJS
 * so that any name can be imported from it, and the third has them run in that order.
 */
function stubOf({ path, pluginData }: OnLoadArgs): OnLoadResult {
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

const RESOLVING = Symbol('resolving');
const ENDINGS = ['.ts', '.js', '.tsx', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];

interface MockSite {
  root: string;
  /** Where the `__mocks__` folder for packages may be. */
  homes: string[];
  isPresent(path: string): boolean;
}

interface Mocked {
  /** The files that call `vi.mock` on it. */
  mockers: Set<string>;
  /** Files that get the real module: its stand-in, and those that import it before it is mocked. */
  exempt: Set<string>;
}

/** Leads the project's imports of a mocked module to a stub. As in vitest, `require` and packages get the real one. */
export class Mocks {
  /** Rises with all that calls for another build. */
  learnt = 0;
  /** The project's files that are named, from the root. Another tree needs them in place to tell which module is meant. */
  readonly files = new Set<string>();
  readonly #site: MockSite;
  readonly #mocked = new Map<string, Mocked>();
  #build: PluginBuild | undefined;

  constructor(site: MockSite) {
    this.#site = site;
  }

  plugin(): Plugin {
    return {
      name: 'mocks',
      setup: (build) => {
        this.#build = build;
        build.onResolve({ filter: new RegExp(`^${HOISTING}`) }, ({ importer }) => ({
          namespace: 'vitest',
          path: HOISTING + portable(this.#site.root, importer),
          pluginData: importer,
        }));
        build.onLoad({ filter: /./, namespace: 'vitest' }, stubOf);
        build.onResolve({ filter: new RegExp(`^${MOCKED}`) }, ({ path, pluginData }) => ({
          namespace: 'vitest',
          path,
          pluginData,
        }));
        this.#passActual(build);
        if (this.#mocked.size === 0) return;
        build.onResolve({ filter: /./, namespace: 'file' }, (request) => this.#redirect(request));
      },
    };
  }

  /** Finds the module that `importer` names in a call of this method of `vi`. */
  async lookUp(importer: string, specifier: string, method: string): Promise<Named> {
    const { id, file } = await this.#identify(importer, specifier);
    const standIn = this.#standInsFor(id, file).find((path) => isFile(path) && this.#site.isPresent(path));
    if (file) this.files.add(portable(this.#site.root, file));
    if (method === 'mock') {
      const mocked = this.#mocked.get(id) ?? { mockers: new Set(), exempt: new Set(standIn ? [standIn] : []) };
      if (!this.#mocked.has(id)) this.learnt++;
      this.#mocked.set(id, mocked);
      mocked.mockers.add(importer);
    }
    const byPath = (path: string) => ACTUAL_FILE + portable(dirname(importer), path);
    return { id, actual: file ? byPath(file) : ACTUAL + specifier, standIn: standIn && byPath(standIn) };
  }

  /** Follows the static imports in the order in which they run, to find those that come before their `vi.mock`. */
  learn({ inputs }: Metafile, entry: string): void {
    if (this.#mocked.size === 0) return;
    const entered = new Set<string>();
    const enter = (input: string): void => {
      const importer = resolve(this.#site.root, input);
      if (entered.has(importer)) return;
      entered.add(importer);
      for (const { path, kind } of inputs[input]?.imports ?? []) {
        if (kind !== 'import-statement') continue;
        const [, mocked] = [...this.#mocked].find(([id]) => path === `vitest:${stubName(id, input)}`) ?? [];
        if (!mocked) enter(path);
        else if (![...mocked.mockers].some((mocker) => entered.has(mocker))) {
          mocked.exempt.add(importer);
          this.learnt++;
        }
      }
    };
    enter(entry);
  }

  #passActual(build: PluginBuild): void {
    build.onResolve({ filter: new RegExp(`^${ACTUAL}`) }, ({ path, importer, resolveDir, kind }) =>
      build.resolve(path.slice(ACTUAL.length), {
        importer,
        resolveDir,
        kind,
        namespace: 'file',
        pluginData: RESOLVING,
      }),
    );
  }

  async #redirect({ path, importer, kind, pluginData }: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const isImport = kind === 'import-statement' || kind === 'dynamic-import';
    if (!isImport || pluginData !== undefined || path.startsWith(ACTUAL_FILE) || packageOf(importer)) return undefined;
    const { id } = await this.#identify(importer, path);
    const mocked = this.#mocked.get(id);
    if (!mocked || mocked.exempt.has(importer)) return undefined;
    return { namespace: 'vitest', path: stubName(id, portable(this.#site.root, importer)), pluginData: id };
  }

  /** `file` is for a module of the project. One that does not exist can be mocked too. */
  async #identify(importer: string, specifier: string): Promise<{ id: string; file?: string }> {
    if (isBuiltin(specifier)) return { id: specifier.replace(/^node:/, '') };
    const resolveDir = dirname(importer);
    const options = {
      importer,
      resolveDir,
      kind: 'import-statement',
      namespace: 'file',
      pluginData: RESOLVING,
    } as const;
    const found = await (this.#build as PluginBuild).resolve(specifier, options);
    const idOf = (path: string) => `./${portable(this.#site.root, path)}`;
    if (found.namespace === 'file' && !found.external && !packageOf(found.path))
      return { id: idOf(found.path) + found.suffix, file: found.suffix ? undefined : found.path };
    return { id: specifier.startsWith('.') ? idOf(resolve(resolveDir, specifier)) : specifier };
  }

  #standInsFor(id: string, file: string | undefined): string[] {
    if (file) return [join(dirname(file), '__mocks__', basename(file))];
    const stems = this.#site.homes.flatMap((home) => [
      join(home, '__mocks__', id),
      join(home, '__mocks__', id, 'index'),
    ]);
    return stems.flatMap((stem) => ENDINGS.map((ending) => stem + ending));
  }
}

function stubName(id: string, importer: string): string {
  return `${MOCKED}${id} for ${importer} (module)`;
}
