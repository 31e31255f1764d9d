import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { OnResolveArgs, OnResolveResult } from 'esbuild';
import type { Plugins } from '../../../core/bundling.js';
import { UserError } from '../../../core/errors.js';
import { getOrInsert } from '../../../core/util.js';
import { isFile, isWithin, portable } from '../../../project/files/paths.js';
import { markOfFile, readSource } from '../../../project/files/read.js';
import { topOf } from '../../../project/git.js';
import { packageOf } from '../../../project/packages.js';

export const VIRTUAL = 'virtual';
/** Takes the place of the root in what a plugin makes. At run time it is right too: the root is the working folder. */
const FROM_ROOT = '././';

/**
 * Has a project's plugins resolve and make the modules of one bundle. The tree may be the baseline's. They
 * are then given its text under the working folder's path, so that their filters hold and the same text gives the same module.
 */
export class PluginModules {
  /** The text of each module that has no file, by its name. */
  readonly virtual = new Map<string, string>();
  /** The files that a plugin has made a module of. */
  readonly made = new Set<string>();
  readonly #root: string;
  readonly #plugins: Plugins;
  readonly #top: string;
  readonly #theirTop: string;
  readonly #ids = new Map<string, string>();
  readonly #texts = new Map<string, Promise<string | undefined>>();

  constructor(root: string, plugins: Plugins) {
    this.#root = root;
    this.#plugins = plugins;
    this.#theirTop = topOf(plugins.root);
    this.#top = resolve(root, relative(plugins.root, this.#theirTop));
  }

  /** The import, with the root put back where this took it out. */
  unmarked(specifier: string): string {
    return specifier.startsWith(FROM_ROOT) ? join(this.#root, specifier) : specifier;
  }

  /** `own` says that a plugin has decided it, and not Vite. */
  async resolve(
    specifier: string,
    { importer }: OnResolveArgs,
  ): Promise<{ result: OnResolveResult; own: boolean } | undefined> {
    const found = await this.#plugins.resolve(
      this.#theirs(specifier),
      this.#ids.get(importer) ?? this.#theirs(importer),
    );
    if (!found) return undefined;
    const { id, own } = found;
    const [, file = '', suffix] = /^([^?]*)(.*)$/s.exec(id) ?? [];
    const path = isAbsolute(file) ? this.#ours(resolve(file)) : '';
    if (isFile(path)) return { result: { path, suffix }, own };
    if (path && isFile(file)) return undefined;
    const name = this.#withoutRoot(id).replaceAll('\0', '');
    this.#ids.set(name, id);
    return { result: { namespace: VIRTUAL, path: name }, own };
  }

  async ofVirtual(name: string): Promise<string> {
    const id = this.#ids.get(name) ?? name;
    const text = await getOrInsert(this.#texts, id, async () => this.#transformed(id, await this.#plugins.load(id)));
    if (text === undefined)
      throw new UserError(
        `A plugin of vitest's config resolves "${name}", but no plugin loads it. Check the plugin's "load" hook.`,
      );
    this.virtual.set(name, text);
    return text;
  }

  /** The module that the plugins make of a file, if they act on it. */
  ofFile(path: string, suffix: string): Promise<string | undefined> {
    return getOrInsert(this.#texts, path + suffix, async () => {
      const id = this.#theirs(path) + suffix;
      const loaded = await this.#load(path, suffix);
      const text = await this.#transformed(id, loaded, loaded === null ? await readSource(path) : undefined);
      if (text !== undefined) this.made.add(path);
      return text;
    });
  }

  /** A plugin that loads a file reads it by itself. But a part of a component comes from what it was last given. */
  async #load(path: string, suffix: string): Promise<string | null> {
    const theirs = this.#theirs(path);
    if (theirs === slashed(path) || this.made.has(path) || markOfFile(theirs) === markOfFile(path))
      return this.#plugins.load(theirs + suffix);
    const loaded = await this.#plugins.load(slashed(path) + suffix);
    if (loaded !== null || !isFile(theirs) || (await this.#plugins.load(theirs + suffix)) === null) return loaded;
    throw new UserError(
      `The old code of ${portable(this.#root, path)} cannot be built, since a plugin of vitest's config loads that file only from the working folder.`,
    );
  }

  async #transformed(id: string, loaded: string | null, source?: string): Promise<string | undefined> {
    const code = loaded ?? source;
    const text = code === undefined ? null : await this.#plugins.transform(id, code, loaded !== null);
    return text === null ? undefined : this.#withoutRoot(text);
  }

  #withoutRoot(text: string): string {
    const without = (from: string, root: string) => {
      const escaped = `${slashed(root)}/`.replace(/[^\w]/g, '\\$&');
      return from.replace(new RegExp(`(?<![\\w./-])${escaped}`, 'g'), FROM_ROOT);
    };
    return without(without(text, this.#root), this.#plugins.root);
  }

  #theirs(path: string): string {
    const isOurs = isAbsolute(path) && isWithin(this.#top, path);
    return isOurs ? slashed(join(this.#theirTop, relative(this.#top, path))) : path;
  }

  #ours(path: string): string {
    return isWithin(this.#theirTop, path) && !packageOf(path) ? join(this.#top, relative(this.#theirTop, path)) : path;
  }
}

/** As Vite writes a path. */
function slashed(path: string): string {
  return path.replaceAll(sep, '/');
}
