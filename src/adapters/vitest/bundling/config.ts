import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import type {
  BuildOptions,
  OnLoadArgs,
  OnLoadResult,
  OnResolveArgs,
  OnResolveResult,
  Plugin,
  PluginBuild,
} from 'esbuild';
import { type Alias, type Bundling, type Jsx, ROOT_MARK } from '../../../core/bundling.js';
import { hashText, SHORT_HASH_DIGITS } from '../../../core/hash.js';
import { withLead } from '../../../core/text-edits.js';
import { sortedByKey } from '../../../core/util.js';
import { portable } from '../../../project/files/paths.js';
import { isUnder, packageOf } from '../../../project/packages.js';
import { resolveUnder } from '../../../project/resolve.js';
import { isListedIn, type Settings } from '../../../project/settings.js';
import { PluginModules, VIRTUAL } from './plugins.js';

const CODE = /\.[cm]?[jt]sx?$/;
/** In a package, plugins get only what Node could not load. */
const FOR_NODE = /(?<!\.svelte)\.([cm]?js|json|node)$/;
const STYLE = /\.(css|s[ac]ss|less|styl(us)?|p(ost)?css)(\?|$)/;
const ASSET = /\.(a?png|jpe?g|gif|svg|ico|webp|avif|mp[34]|webm|ogg|wav|woff2?|eot|[ot]tf|pdf)$/;
const ESBUILD_EXTENSIONS = ['.tsx', '.ts', '.jsx', '.js', '.css', '.json'];

export interface BundleSite extends Pick<Settings, 'alias' | 'external'> {
  root: string;
  /** The absolute path of the bench file. */
  entry: string;
  bundling?: Bundling;
  /** A tree may have files of the working folder lying around it. This tells which files are its own. */
  isPresent(path: string): boolean;
  /** Why the file could not be built with its globs. Each then fails only when it is called. */
  globFault?: string;
  /** Ties the text of a module that a plugin has made to a place on disk. */
  placed(path: string, text: string): string;
}

type Transform = (path: string, text: string) => Promise<string>;

/** Whether a config has aliases or plugins. */
export function resolvesImports(bundling: Bundling | undefined): boolean {
  return !!(bundling?.plugins || bundling?.settings?.alias.length || bundling?.spareAlias?.length);
}

/** What a vitest config does to one bundle. `.benchrc.json` wins over it. */
export class ConfigBundling {
  readonly #site: BundleSite;
  readonly #bundling: Bundling;
  readonly #transform: Transform;
  readonly #aliases: Aliases;
  readonly #modules: PluginModules | undefined;

  /** `transform` is what vitest does to a file after the plugins. */
  constructor(site: BundleSite, bundling: Bundling, transform: Transform) {
    this.#site = site;
    this.#bundling = bundling;
    this.#transform = transform;
    this.#aliases = new Aliases(site.root);
    this.#modules = bundling.plugins && new PluginModules(site.root, bundling.plugins);
  }

  /** Rises with all that calls for another build. */
  get learnt(): number {
    return Object.keys(this.#aliases.learnt).length;
  }

  /** Where a plugin has acted: a hash of each module that has no file. */
  get generated(): Record<string, string> | undefined {
    const { made, virtual } = this.#modules ?? {};
    if (!made?.size && !virtual?.size) return undefined;
    const marks = [...(virtual ?? [])].map(([name, text]) => [name, hashText(text, SHORT_HASH_DIGITS)]);
    return sortedByKey(Object.fromEntries(marks));
  }

  options(): BuildOptions {
    const { jsx, defaultJsxRuntime, extensions = [] } = this.#bundling.settings ?? {};
    return {
      alias: { ...this.#aliases.learnt, ...this.#site.alias },
      jsx: defaultJsxRuntime === 'automatic' && !jsx?.factory ? 'automatic' : undefined,
      resolveExtensions: [...new Set([...ESBUILD_EXTENSIONS, ...extensions])],
    };
  }

  unalias(specifier: string): string | undefined {
    return this.#aliases.replaced(specifier, this.#bundling.settings?.alias);
  }

  /** The text of a file of code: the plugins act first, and the set-up files run before all else. */
  async rewrite(path: string, source: string): Promise<string> {
    const made = this.#isForPlugins(path) ? await this.#modules?.ofFile(path, '') : undefined;
    return withLead(await this.#transform(path, made ?? source), this.#leadOf(path));
  }

  #leadOf(path: string): string {
    const { settings, setUpFiles } = this.#bundling;
    const hasJsx = settings && path.endsWith('x') && !this.#modules?.made.has(path);
    return (
      (hasJsx ? jsxLead(settings.jsx) : '') +
      (path === this.#site.entry ? setUpLead(this.#site.root, path, setUpFiles) : '')
    );
  }

  plugin(): Plugin {
    return {
      name: 'vitest-config',
      setup: (build) => {
        for (const namespace of resolvesImports(this.#bundling) ? ['file', VIRTUAL] : [])
          build.onResolve({ filter: /./, namespace }, (request) => this.#resolve(build, request));
        build.onLoad({ filter: /./, namespace: 'file' }, (request) => this.#load(request));
        build.onLoad({ filter: /./, namespace: VIRTUAL }, async ({ path }) => {
          const text = STYLE.test(path) ? '' : await (this.#modules as PluginModules).ofVirtual(path);
          return { contents: this.#site.placed(this.#site.entry, text), resolveDir: this.#site.root };
        });
      },
    };
  }

  async #resolve(build: PluginBuild, request: OnResolveArgs) {
    const { path, importer, resolveDir, kind } = request;
    const isOwn =
      Object.keys(this.#site.alias).some((name) => isUnder(path, name)) || isListedIn(this.#site.external, path);
    if (kind === 'entry-point' || isOwn) return undefined;
    // As under vitest, a package's imports are left to Node.
    if (packageOf(importer) && !this.#modules?.made.has(importer)) return this.#aliases.bypass(build, request);

    const aliased = this.unalias(path) ?? (await this.#spare(build, request));
    const specifier = aliased ?? this.#modules?.unmarked(path) ?? path;
    const found = isBuiltin(specifier) ? undefined : await this.#modules?.resolve(specifier, request);
    if (found && (found.own || this.#modules?.made.has(importer) || specifier !== path)) {
      const usual = await build.resolve(specifier, { importer, resolveDir, kind, namespace: 'alias' });
      if (found.own ? usual.path !== found.result.path : !usual.path) return found.result;
    }
    if (specifier !== path) return this.#aliases.resolve(build, request, specifier);
    return this.#aliases.bypass(build, request);
  }

  async #spare(build: PluginBuild, request: OnResolveArgs): Promise<string | undefined> {
    const target = this.#aliases.replaced(request.path, this.#bundling.spareAlias);
    const leadsNowhere = target && !(await resolveUnder(build.initialOptions, request));
    return leadsNowhere ? target : undefined;
  }

  async #load({ path, suffix }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    if ((CODE.test(path) && suffix === '') || suffix === '?raw' || path.endsWith('.node')) return undefined;
    if (STYLE.test(path + suffix)) return path.endsWith('.css') ? undefined : { contents: styleModule(path) };
    const text = this.#isForPlugins(path) ? await this.#modules?.ofFile(path, suffix) : undefined;
    if (text !== undefined) return { contents: this.#site.placed(path, await this.#transform(path, text)) };
    const isAsset = ASSET.test(path) || suffix === '?url';
    return isAsset
      ? { contents: `export default ${JSON.stringify(`/${portable(this.#site.root, path)}`)};` }
      : undefined;
  }

  #isForPlugins(path: string): boolean {
    return !packageOf(path) || !FOR_NODE.test(path);
  }
}

function styleModule(path: string): string {
  return path.includes('.module.') ? 'export default new Proxy({}, { get: (_, name) => name });' : 'export default "";';
}

function setUpLead(root: string, entry: string, setUpFiles: string[]): string {
  const specifiers = setUpFiles.map((file) => `./${portable(dirname(entry), join(root, file))}`);
  return specifiers.map((specifier) => `import ${JSON.stringify(specifier)};`).join('');
}

/** As comments, since those win over a tsconfig and lose to a file's own, as the config does under Vite. */
function jsxLead({ runtime, factory, fragment, importSource, inject }: Jsx): string {
  const pragmas = Object.entries({
    jsxRuntime: runtime,
    jsx: factory,
    jsxFrag: fragment,
    jsxImportSource: importSource,
  });
  const comments = pragmas.filter(([, value]) => value).map(([name, value]) => `/* @${name} ${value} */`);
  return comments.join('') + (inject ? `${inject};` : '');
}

/** What esbuild takes as the name of an alias. */
const PLAIN_NAME = /^(?![./])(?!.*(\/\.{1,2}(\/|$)|\/\/|[\\?]|\/$))./;

/**
 * A config's aliases. A file that a plugin resolves loses its tsconfig and its `package.json`. So each import that an
 * alias has led to a file is handed to esbuild as an alias of its own, for the next build.
 */
class Aliases {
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
