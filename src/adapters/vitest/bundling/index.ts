import { dirname, join, resolve } from 'node:path';
import { findUp } from '../../../project/files/paths.js';
import { packageOf } from '../../../project/packages.js';
import { isInSource } from '../../../project/workload.js';
import { Mocks } from './mocks.js';
import { HOISTING } from './stubs.js';

const CALLS_VI = /\b(?:vi|vitest)\s*\.\s*(?:mock|unmock|hoisted|importActual|importMock)\b/;

export interface Surroundings {
  root: string;
  entry: string;
  alias: Record<string, string>;
  /** What the aliases of vitest's config make of an import. */
  unalias?(specifier: string): string | undefined;
  /** An old side has some of today's files lying around it. This tells which files are its own. */
  isPresent?(path: string): boolean;
  /** Why the file could not be built with its globs. Each then fails only when it is called. */
  globFault?: string;
}

/** What vitest does to a project's sources before it runs them. A file that uses none of it is not even parsed. */
export class VitestFeatures {
  readonly mocks: Mocks;
  hasGlobs = false;
  readonly #around: Surroundings;
  /** The bench file's package, which is where vitest would have been started. */
  readonly #home: string;

  constructor(around: Surroundings) {
    const { root, entry, isPresent = () => true } = around;
    this.#around = around;
    this.#home = findUp(dirname(entry), 'package.json') ?? root;
    this.mocks = new Mocks({ root, homes: [this.#home, root], isPresent });
  }

  rewrite = async (path: string, source: string): Promise<string> => {
    if (packageOf(path)) return source;
    const { entry, isPresent = () => true, globFault } = this.#around;
    const isEntry = path === entry;
    let text = source;
    if (isEntry && isInSource(text)) text = (await import('./in-source.js')).withVitestMeta(path, text);
    if (text.includes('import.meta.glob')) {
      const { withGlobs } = await import('./glob.js');
      this.hasGlobs = true;
      text = withGlobs(path, text, { root: this.#home, unalias: this.#unalias, isPresent }, globFault);
    }
    if (!CALLS_VI.test(text)) return text;
    const [{ withReferences }, { withHoisting }] = await Promise.all([
      import('./vi-calls.js'),
      import('./vi-calls.js'),
    ]);
    text = await withReferences(path, text, isEntry, (specifier, method) => this.mocks.lookUp(path, specifier, method));
    return withHoisting(path, text, isEntry, HOISTING);
  };

  #unalias = (pattern: string): string | undefined => {
    const { root, alias } = this.#around;
    const [name, target] = Object.entries(alias).find(([name]) => pattern.startsWith(`${name}/`)) ?? [];
    return name && target ? join(resolve(root, target), pattern.slice(name.length)) : this.#around.unalias?.(pattern);
  };
}
