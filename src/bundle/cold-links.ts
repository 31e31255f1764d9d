// How the files of a cold copy load one another.

import { basename, dirname, resolve } from 'node:path';
import type { OnLoadResult, OnResolveArgs, OnResolveResult, Plugin } from 'esbuild';
import { portable } from '../project/files/paths.js';
import { bareNameOf, type ColdModule, type ColdPlan, fileOf, type Graph, withoutAttributes } from './cold-modules.js';

/** The namespace of the stubs below. A stub's path is its role and the file of its module. */
const LINK = 'cold';
/** In an ES module, the `require` of its own file. */
export const OWN_REQUIRE = '__coldRequire';

/**
 * - `wrapper`: the entry point of a wrapped module, or of a file that is no code.
 * - `required`: loads the module with `require`. esbuild then joins it to its importer as it would the module itself.
 * - `namespace`: gives any name of the namespace that `variableOf()` holds, and keeps it live. It has the two parts
 *   `awaited` and `names`.
 * - `promised`: is a thenable, so that an `import()` of it gives the module.
 */
type Role = 'wrapper' | 'required' | 'namespace' | 'awaited' | 'names' | 'promised';

export function variableOf({ number }: ColdModule): string {
  return `__coldModule${number}`;
}

export function specifierOf(module: ColdModule): string {
  return `./${fileOf(module)}`;
}

export function stubOf(role: Role, module: ColdModule): string {
  // esbuild takes whatever has a name that ends in `.mjs` for an ES module.
  return `${LINK}:${fileOf(module)} (${role})`;
}

/** One build of esbuild's, which makes a file of each of `built`. They are all CommonJS, or none is. */
export class Links {
  readonly #graph: Graph;
  readonly #plan: ColdPlan;
  readonly #built: Set<ColdModule>;
  readonly #isCommonJs: boolean;
  readonly #byFile: Map<string, ColdModule>;
  /** The inputs that each file or virtual name gives. A query makes another input of one file. */
  readonly #inputs = new Map<string, string[]>();

  constructor(graph: Graph, plan: ColdPlan, built: ColdModule[]) {
    this.#graph = graph;
    this.#plan = plan;
    this.#built = new Set(built);
    this.#isCommonJs = built[0]?.kind === 'commonjs';
    this.#byFile = new Map([...plan.modules.values()].map((module) => [fileOf(module), module]));
    for (const input of Object.keys(graph.metafile.inputs)) {
      const name = bareNameOf(input);
      this.#inputs.set(name, [...(this.#inputs.get(name) ?? []), input]);
    }
  }

  entryPointOf(module: ColdModule): string {
    const { root, metafile, textOf } = this.#graph;
    const { input, kind } = module;
    if (input.startsWith('virtual:')) return input;
    // As an entry point in CommonJS, a text file would export nothing.
    const isData = !metafile.inputs[input]?.format && textOf(input) === undefined;
    return kind === 'wrapped' || isData ? stubOf('wrapper', module) : resolve(root, withoutAttributes(input));
  }

  /** The module that an input of this build is the stub of. */
  moduleBehind(input: string): ColdModule | undefined {
    return input.startsWith(`${LINK}:`)
      ? this.#byFile.get(input.slice(LINK.length + 1, input.indexOf(' ')))
      : undefined;
  }

  plugin(): Plugin {
    return {
      name: 'cold-links',
      setup: (build) => {
        build.onResolve({ filter: /./ }, (request) => this.#resolve(request));
        build.onLoad({ filter: /./, namespace: LINK }, ({ path }) => this.#loadStub(`${LINK}:${path}`));
        // esbuild asks no plugin to resolve the files that a computed `import()` may match.
        build.onLoad({ filter: /./, namespace: 'file' }, ({ path, suffix }) => {
          const module = this.#plan.modules.get(portable(this.#graph.root, path) + suffix);
          if (!module || this.#built.has(module)) return undefined;
          return { contents: `export { then } from ${JSON.stringify(stubOf('promised', module))};`, loader: 'js' };
        });
      },
    };
  }

  #resolve({ path, importer, namespace, kind }: OnResolveArgs): OnResolveResult | undefined {
    if (path.startsWith(`${LINK}:`)) return asInput(path);
    if (kind === 'entry-point') return path.startsWith('virtual:') ? asInput(path) : undefined;
    if (namespace === LINK) return importer.endsWith('(wrapper)') ? undefined : { path, external: true };
    if (namespace !== 'file' && namespace !== 'virtual') return undefined;

    const { root, metafile } = this.#graph;
    const name = namespace === 'file' ? portable(root, importer) : bareNameOf(`${namespace}:${importer}`);
    for (const input of this.#inputs.get(name) ?? []) {
      const { imports = [], format } = metafile.inputs[input] ?? {};
      const edge = imports.find((edge) => !edge.external && edge.kind === kind && edge.original === path);
      const target = edge && this.#plan.modules.get(edge.path);
      if (!target) continue;
      const role = this.#roleOf(target, kind === 'import-statement' && format !== 'esm' ? 'require-call' : kind);
      return role ? asInput(stubOf(role, target)) : { path: specifierOf(target), external: true };
    }
    return undefined;
  }

  /** Undefined where the import can name the module's file as it stands. */
  #roleOf({ kind }: ColdModule, how: OnResolveArgs['kind']): Role | undefined {
    if (how === 'dynamic-import') return kind === 'module' ? undefined : 'promised';
    if (this.#isCommonJs) return kind === 'wrapped' ? 'required' : undefined;
    if (how === 'require-call' || kind === 'commonjs' || kind === 'json') return 'required';
    // A static import in the start would run before all that is bundled there, such as a set-up file or a `vi.mock`.
    const isAwaited = this.#built.has(this.#plan.start) && !this.#plan.isStartInCycle;
    return kind === 'wrapped' || isAwaited ? 'namespace' : undefined;
  }

  #loadStub(stub: string): OnLoadResult {
    const module = this.moduleBehind(stub) as ColdModule;
    const role = stub.slice(stub.indexOf('(') + 1, -1) as Role;
    const resolveDir = dirname(resolve(this.#graph.root, module.input));
    return { contents: this.#textOf(role, module), loader: 'js', resolveDir };
  }

  #textOf(role: Role, module: ColdModule): string {
    const variable = variableOf(module);
    const source = JSON.stringify(`./${basename(withoutAttributes(module.input))}`);
    const part = (name: Role) => JSON.stringify(stubOf(name, module));
    switch (role) {
      case 'wrapper':
        return this.#isCommonJs
          ? `module.exports = require(${source});`
          : `import * as all from ${source}; export default all;`;
      case 'required':
        return `module.exports = ${this.#required(module)};`;
      case 'namespace':
        return `import ${part('awaited')}; export * from ${part('names')}; export default ${variable}.default;`;
      case 'awaited':
        return this.#built.has(this.#plan.start) ? `${variable} = await ${this.#imported(module)}; export {};` : '';
      case 'names':
        return `module.exports = ${variable};`;
      case 'promised':
        return `export const then = (resolve, reject) => ${this.#imported(module)}.then(resolve, reject);`;
    }
  }

  #required(module: ColdModule): string {
    const call = `${this.#isCommonJs ? 'require' : OWN_REQUIRE}("${specifierOf(module)}")`;
    return module.kind === 'wrapped' ? `${call}.default` : call;
  }

  #imported(module: ColdModule): string {
    const call = `import("${specifierOf(module)}")`;
    // Node cannot always tell the names of CommonJS, and the early Node 20 has no `with { type: 'json' }`.
    const withNames = `({ default: ${this.#required(module)}, ...${this.#required(module)} })`;
    switch (module.kind) {
      case 'module':
        return call;
      case 'wrapped':
        return `${call}.then((file) => file.default)`;
      case 'commonjs':
        return `${call}.then(() => ${withNames})`;
      case 'json':
        return `Promise.resolve().then(() => ${withNames})`;
    }
  }
}

function asInput(input: string): OnResolveResult {
  const colon = input.indexOf(':');
  return { namespace: input.slice(0, colon), path: input.slice(colon + 1) };
}
