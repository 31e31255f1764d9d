import { dirname, join, resolve } from 'node:path';
import type { BuildOptions, Metafile, Plugin } from 'esbuild';
import type { Environment } from '../../../core/benchmark.js';
import { findUp } from '../../../project/files/paths.js';
import { packageOf } from '../../../project/packages.js';
import { isInSource } from '../../../project/workload.js';
import { importsAny, importsToolBesidesVitest } from '../../tools.js';
import { REGISTERING } from '../api/exports.js';
import { type BundleSite, ConfigBundling } from './config.js';
import { Mocks } from './mocks.js';

const CALLS_VI = /\b(?:vi|vitest)\s*\.\s*(?:mock|unmock|hoisted|importActual|importMock)\b/;
const GLOB = 'import.meta.glob';
const MAY_SKIP_WARM_UP = /\bwarmup(?:Iterations)?\b/;

/** Whether what becomes of a file bears on the rest of its bundle, as a mock does. */
export function dependsOnBundle(path: string, text: string): boolean {
  return !packageOf(path) && (CALLS_VI.test(text) || text.includes(GLOB));
}

/** All that vitest and its config do to one bundle. A file that uses none of it is not even parsed. */
export class VitestBundling {
  hasGlobs = false;
  readonly #site: BundleSite;
  /** The bench file's package, which is where vitest would have been started. */
  readonly #home: string;
  readonly #mocks: Mocks;
  readonly #config: ConfigBundling | undefined;

  constructor(site: BundleSite) {
    const { root, entry, bundling, isPresent } = site;
    this.#site = site;
    this.#home = findUp(dirname(entry), 'package.json') ?? root;
    this.#mocks = new Mocks({ root, homes: [this.#home, root], isPresent });
    this.#config = bundling && new ConfigBundling(site, bundling, (path, text) => this.#transform(path, text));
  }

  /** Rises with all that calls for another build. */
  get learnt(): number {
    return this.#mocks.learnt + (this.#config?.learnt ?? 0);
  }

  /** The files that the bundle depends on, though it may have nothing of them. */
  get mockedFiles(): Iterable<string> {
    return this.#mocks.files;
  }

  get generated(): Record<string, string> | undefined {
    return this.#config?.generated;
  }

  options(): BuildOptions {
    return this.#config?.options() ?? {};
  }

  plugins(): Plugin[] {
    return [this.#mocks.plugin(), ...(this.#config ? [this.#config.plugin()] : [])];
  }

  /** The text of a file of code, as vitest would run it. */
  rewrite(path: string, source: string): Promise<string> {
    return this.#config ? this.#config.rewrite(path, source) : this.#transform(path, source);
  }

  /** Is told of each build that has succeeded. `file` is the bench file, from the root. */
  learn(metafile: Metafile, file: string): void {
    this.#mocks.learn(metafile, file);
  }

  async #transform(path: string, source: string): Promise<string> {
    if (packageOf(path)) return source;
    const { entry, isPresent, globFault } = this.#site;
    const isEntry = path === entry;
    let text = source;
    if (isEntry && isInSource(text)) text = (await import('./in-source.js')).withVitestMeta(path, text);
    if (text.includes(GLOB)) {
      const { withGlobs } = await import('./glob.js');
      this.hasGlobs = true;
      text = withGlobs(path, text, { root: this.#home, unalias: this.#unalias, isPresent }, globFault);
    }
    if (!CALLS_VI.test(text)) return text;
    const { withHoisting, withReferences } = await import('./vi-calls.js');
    text = await withReferences(path, text, isEntry, (specifier, method) =>
      this.#mocks.lookUp(path, specifier, method),
    );
    return withHoisting(path, text, isEntry);
  }

  #unalias = (pattern: string): string | undefined => {
    const { root, alias } = this.#site;
    const [name, target] = Object.entries(alias).find(([name]) => pattern.startsWith(`${name}/`)) ?? [];
    return name && target ? join(resolve(root, target), pattern.slice(name.length)) : this.#config?.unalias(pattern);
  };
}

/** A file for another tool may reach vitest's `test` too, as by the in-source tests of what it imports. */
export function environmentOf(code: string): Environment | undefined {
  return importsAny(code, 'vitest', importsToolBesidesVitest(code) ? ['bench'] : REGISTERING) ? 'vitest' : undefined;
}

/** Whether a bundle with this code may have vitest time only the first call of a body. */
export function maySkipWarmUp(code: string): boolean {
  return importsAny(code, 'vitest', REGISTERING) && MAY_SKIP_WARM_UP.test(code);
}
