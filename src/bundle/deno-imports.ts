import { dirname, isAbsolute, resolve } from 'node:path';
import type { Message, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { usualName } from '../adapters/tools.js';
import type { RuntimeBundling } from '../core/runtime.js';
import { DenoConfigs, type DenoResolution } from '../project/deno.js';
import { besideVendored, inNodeModules, inVendor, packageImportOf } from '../project/deno-packages.js';
import { portable } from '../project/files/paths.js';
import { isUnder, packageOf } from '../project/packages.js';
import { unresolvedIn } from './build.js';

const FOLLOWED = Symbol('followed');
const REMOTE = /^https?:/;
/** What Deno fetches and keeps in its own cache. */
const FETCHED = /^(jsr|npm|https?):/;

interface Site {
  root: string;
  runtime: RuntimeBundling;
  alias?: Record<string, string>;
  isPresent?(path: string): boolean;
}

/**
 * Follows the imports of one bundle as Deno does: by `deno.json`, and by `jsr:` and `npm:`. For any other runtime it
 * starts only once an import leads nowhere without it, so a project for Node may keep a `deno.json` for other uses.
 */
export class DenoImports {
  isNeeded: boolean;
  readonly #site: Site;
  readonly #configs: DenoConfigs;
  readonly #readFrom = new Set<string>();

  constructor(site: Site) {
    this.#site = site;
    this.#configs = new DenoConfigs(site.isPresent);
    this.isNeeded = !!site.runtime.hasDenoImports;
  }

  /** The files that have decided where an import leads, from the root. The bundle depends on them. */
  get files(): string[] {
    return [...this.#readFrom].map((path) => portable(this.#site.root, path)).sort();
  }

  /** True if these errors make it start, so that the build is worth another try. */
  learn(errors: Message[]): boolean {
    if (this.isNeeded) return false;
    this.isNeeded = errors.some((error) => {
      const [specifier, importer] = [unresolvedIn(error), error.location?.file];
      return specifier && importer && this.#find(resolve(this.#site.root, importer), specifier)?.target;
    });
    return this.isNeeded;
  }

  plugin(): Plugin {
    return {
      name: 'deno',
      setup: (build) => {
        if (this.isNeeded) build.onResolve({ filter: /./, namespace: 'file' }, (asked) => this.#follow(build, asked));
      },
    };
  }

  async #follow(build: PluginBuild, request: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path, importer, resolveDir, kind, pluginData } = request;
    if (pluginData === FOLLOWED || kind === 'entry-point') return undefined;
    const found = this.#find(importer, path);
    if (!found) return undefined;
    for (const file of found.readFrom) this.#readFrom.add(file);

    const { target } = found;
    if (target && FETCHED.test(target)) return { path: target, external: true };
    if (target === path) return undefined;
    const result = target && (await build.resolve(target, { importer, resolveDir, kind, pluginData: FOLLOWED }));
    // In esbuild's words, so that the error names the import as it is written, and is given advice like any other.
    return result && result.errors.length === 0 ? result : { errors: [{ text: `Could not resolve "${path}"` }] };
  }

  /** Undefined where the import is left to esbuild. A target that is still a URL is left to the runtime. */
  #find(importer: string, specifier: string): DenoResolution | undefined {
    const { runtime, alias = {}, isPresent = () => true } = this.#site;
    if (!isAbsolute(importer) || Object.keys(alias).some((name) => isUnder(specifier, name))) return undefined;
    const vendored = besideVendored(importer, specifier);
    if (vendored) return { target: vendored, readFrom: [] };

    const mapped = packageOf(importer) ? undefined : this.#configs.resolve(importer, specifier);
    if (mapped?.member) return mapped;
    const target = usualName(mapped?.target ?? specifier);
    const found = { target, readFrom: mapped?.readFrom ?? [] };
    if (runtime.hasDenoImports) return mapped || FETCHED.test(target) ? found : undefined;
    const wanted = packageImportOf(target);
    if (!wanted?.registry) return mapped && !REMOTE.test(target) ? found : undefined;

    const folder = dirname(importer);
    const inItsVendor = inVendor(this.#configs.configsOf(folder), wanted, isPresent);
    if (inItsVendor) return { ...inItsVendor, readFrom: [...found.readFrom, ...inItsVendor.readFrom] };
    const installed = inNodeModules(folder, wanted);
    return installed ? { ...found, target: installed } : undefined;
  }
}
