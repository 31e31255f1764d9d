import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import type { OnResolveArgs, OnResolveResult, PluginBuild } from 'esbuild';
import { type Alias, ROOT_MARK } from '../../../core/bundling.js';
import { isUnder } from '../../../project/packages.js';
import { resolveUnder } from '../../../project/resolve.js';

/** What esbuild takes as the name of an alias. */
const PLAIN_NAME = /^(?![./])(?!.*(\/\.{1,2}(\/|$)|\/\/|[\\?]|\/$))./;

/**
 * A config's aliases. A file that a plugin resolves loses its tsconfig and its `package.json`. So each import that an
 * alias has led to a file is handed to esbuild as an alias of its own, for the next build.
 */
export class Aliases {
  readonly learnt: Record<string, string> = {};
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  /** The import as the first alias that matches has it. */
  replaced(specifier: string, aliases: Alias[] = []): string | undefined {
    for (const { find, flags, replacement } of aliases) {
      const pattern = flags === undefined ? find : new RegExp(find, flags);
      if (typeof pattern === 'string' ? !isUnder(specifier, pattern) : !pattern.test(specifier)) continue;
      return specifier.replace(pattern, replacement).replace(ROOT_MARK, () => this.#root);
    }
    return undefined;
  }

  async resolve(build: PluginBuild, request: OnResolveArgs, target: string): Promise<OnResolveResult | undefined> {
    const { path: specifier, importer, resolveDir, kind } = request;
    if (Object.hasOwn(build.initialOptions.alias ?? {}, specifier)) return undefined;
    if (isBuiltin(target)) return { path: target, external: true };
    const { path, suffix } =
      isAbsolute(target) || target.startsWith('.')
        ? await build.resolve(target, { importer, resolveDir, kind, namespace: 'alias' })
        : { path: await resolveUnder(build.initialOptions, { ...request, path: target }), suffix: '' };
    if (!path)
      return { errors: [{ text: `Could not resolve "${specifier}", which an alias of vitest's config names` }] };
    if (PLAIN_NAME.test(specifier) && !target.startsWith('.')) this.learnt[specifier] = path;
    return { path, suffix };
  }

  /** esbuild would apply what was learnt to packages too, and to all that lies under a name. */
  async bypass(build: PluginBuild, request: OnResolveArgs): Promise<OnResolveResult | undefined> {
    if (!Object.keys(this.learnt).some((name) => isUnder(request.path, name))) return undefined;
    if (isBuiltin(request.path)) return { path: request.path, external: true };
    const path = await resolveUnder(build.initialOptions, request);
    return path ? { path } : undefined;
  }
}
