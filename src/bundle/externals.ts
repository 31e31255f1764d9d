import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import type { OnResolveArgs, OnResolveResult, Plugin } from 'esbuild';
import { portable, realPathOf } from '../project/files/paths.js';
import {
  type InstalledPackage,
  installedFor,
  isEsModule,
  isUnder,
  packageOf,
  readManifest,
} from '../project/packages.js';
import { WAY_TO_ROOT } from '../project/scratch.js';
import { isListedIn } from '../project/settings.js';
import { asImportPath } from './code-text.js';
import { fileContext } from './sources.js';
import type { Conditions } from './tsconfig.js';

const RESOLVING = Symbol('resolving');

/** Leaves some imports to Node: those in the `external` setting, and packages that do not work when moved. */
export class Externals {
  readonly versions: Record<string, string> = {};
  /** The file behind each module that stands in for a CommonJS one. */
  readonly files = new Map<string, string>();
  /** How an import by path starts. */
  wayToRoot = WAY_TO_ROOT;
  readonly #conditions: Conditions;
  readonly #root: string;
  readonly #patterns: string[];
  readonly #unmovable: ReadonlySet<string>;

  constructor(root: string, patterns: string[], unmovable: string[], conditions: Conditions) {
    this.#conditions = conditions;
    this.#root = root;
    this.#patterns = patterns;
    this.#unmovable = new Set(unmovable);
  }

  plugin(): Plugin {
    return {
      name: 'externals',
      setup: (build) => {
        if (this.#patterns.length === 0 && this.#unmovable.size === 0) return;
        build.onResolve({ filter: /./, namespace: 'file' }, async (request) => {
          const { path, importer, resolveDir, kind, pluginData } = request;
          if (pluginData === RESOLVING || kind === 'entry-point' || isBuiltin(path)) return undefined;
          if (this.#isSurelyBundled(request)) return undefined;
          const found = await build.resolve(path, { importer, resolveDir, kind, pluginData: RESOLVING });
          if (found.namespace !== 'file') return this.#listed(path) ? { path, external: true } : undefined;
          const owner = packageOf(found.path);
          const unmovable = owner && this.#unmovable.has(owner.name);
          if (!unmovable && !this.#listed(path) && !this.#listed(portable(this.#root, found.path))) return undefined;
          this.versions[owner?.name ?? portable(this.#root, found.path)] =
            readManifest(owner?.folder).version ?? 'unknown';
          const file = await this.#loadable(request, found.path);
          const required = () =>
            build.resolve(path, { importer, resolveDir, kind: 'require-call', pluginData: RESOLVING });
          const imported = kind !== 'require-call' && (isEsModule(file) || (await required()).errors.length > 0);
          return imported ? this.#imported(path, file, owner) : this.#required(request, file, owner);
        });
        build.onLoad({ filter: /./, namespace: 'external' }, ({ pluginData }) => ({ contents: pluginData }));
      },
    };
  }

  /** Spares most calls of `build.resolve`, each of which reads every folder on the way anew. */
  #isSurelyBundled({ path, resolveDir }: OnResolveArgs): boolean {
    if (this.#patterns.length > 0 || !/^\.\.?(\/|$)/.test(path)) return false;
    const owner = packageOf(join(realPathOf(join(resolveDir, path)), 'index.js'));
    return !owner || !this.#unmovable.has(owner.name);
  }

  #listed(name: string): boolean {
    return isListedIn(this.#patterns, name);
  }

  /** A condition from tsconfig can lead to TypeScript, and Node then goes without it. */
  async #loadable(request: OnResolveArgs, file: string): Promise<string> {
    return (/\.[cm]?tsx?$/.test(file) && (await this.#conditions.resolveAsRuntime(request))) || file;
  }

  #imported(path: string, file: string, owner: InstalledPackage | undefined): OnResolveResult {
    const byPath = this.wayToRoot + asImportPath(portable(this.#root, file));
    // Under pnpm, or in a workspace, the importer can see packages that the root cannot.
    const rootSeesIt = isByName(path, owner) && installedFor(this.#root, owner.name) === owner.folder;
    return { path: rootSeesIt ? path : byPath, external: true };
  }

  /** Used even for an import: Node cannot always tell the named exports of CommonJS. */
  #required({ path, importer }: OnResolveArgs, file: string, owner: InstalledPackage | undefined): OnResolveResult {
    const specifier = isByName(path, owner) ? path : `./${portable(dirname(importer), file)}`;
    // esbuild takes whatever has a name with one of these endings for an ES module.
    const name = `${specifier} from ${portable(this.#root, importer)}`.replace(/\.m[jt]s$/, '$& (CommonJS)');
    this.files.set(`external:${name}`, file);
    return {
      namespace: 'external',
      path: name,
      pluginData: `module.exports = ${fileContext(this.#root, importer)}.require(${JSON.stringify(specifier)});`,
    };
  }
}

function isByName(path: string, owner: InstalledPackage | undefined): owner is InstalledPackage {
  return !!owner && isUnder(path, owner.name);
}
