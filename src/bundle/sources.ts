import { dirname, extname, resolve } from 'node:path';
import {
  type Loader,
  type Location,
  type Message,
  type OnLoadArgs,
  type OnLoadResult,
  type Plugin,
  transform,
} from 'esbuild';
import { DENO_MODULE, mayUseDenoBench } from '../adapters/deno/source.js';
import { dependsOnBundle } from '../adapters/vitest/bundling/index.js';
import type { Memo } from '../core/memo.js';
import { portable } from '../project/files/paths.js';
import { readImportedText, readSource } from '../project/files/read.js';
import { unlessMissing } from '../project/native.js';
import { isEsModule, packageOf } from '../project/packages.js';
import { HOST_GLOBAL } from '../worker/api/host.js';
import { HAS_MODULE_SYNTAX } from './code-text.js';
import { type Declarations, declarationsIn } from './declarations.js';
import { needsMetadata, withMetadata, withoutTypeImport } from './decorators.js';
import { type Rewrite, withInsertion } from './rewrites.js';
import { compilerOptionsIn } from './tsconfig.js';

/** Declared in each file that asks where it is. esbuild keeps the declarations apart. */
const CONTEXT = '__benchFile';

export const LOCATION_DEFINES = {
  __dirname: `${CONTEXT}.dirname`,
  __filename: `${CONTEXT}.filename`,
  'import.meta': CONTEXT,
  'require.resolve': `${CONTEXT}.require.resolve`,
};

const LOADERS: Record<string, Loader> = {
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.jsx': 'jsx',
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.json': 'json',
  '.txt': 'text',
};

const MAY_ASK_LOCATION = /__dirname|__filename|import\.meta|require\.resolve/;
const USES_LOCATION = new RegExp(`${CONTEXT}\\.(dirname|filename|url|resolve|require)\\b`);
const MODULE_FIELDS = /\bmodule\.(parent|id|filename|paths?|children|require)\b/;
/** esbuild's errors for what only a script may hold. */
const NOT_IN_A_MODULE = /due to strict mode$|^Cannot use "await" as an identifier/;
/** A shebang, comments and "use strict", all of which must stay first. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(['"])use strict\1;?)?/;
const COMPUTED_REQUIRE = /(?<![.\w$])require(?=\(\s*(?:`\.[^`]*\$\{|'\.[^']*'\s*\+|"\.[^"]*"\s*\+))/g;

interface Site {
  root: string;
  /** The bench file. Absent for the sources that the bundles of a batch have in common. */
  entry?: string;
  define: Record<string, string>;
  memo: Memo;
  /** No package can be left to run time. */
  isForPage?: boolean;
  rewrite(path: string, text: string): Promise<string>;
}

const MAIN_CHECK = /\brequire\.main\s*([=!])==?\s*module\b(?!\.)|\bmodule\s*([=!])==?\s*require\.main\b(?!\.)/g;

export function fileContext(root: string, path: string): string {
  return `${HOST_GLOBAL}.file(${JSON.stringify(portable(root, path))})`;
}

/** Ties a module that a plugin has made to its place on disk. */
export function withContext(root: string, path: string, text: string): string {
  return MAY_ASK_LOCATION.test(text) ? `var ${CONTEXT} = /* @__PURE__ */ ${fileContext(root, path)};${text}` : text;
}

export function sourcesPlugin(sourcesOf: (path: string) => Sources): Plugin {
  return {
    name: 'sources',
    setup: (build) =>
      build.onLoad({ filter: /./, namespace: 'file' }, (request) => sourcesOf(request.path).load(request)),
  };
}

/** Feeds esbuild the text of source files: decoded, with LF endings, and each tied to its own place on disk. */
export class Sources {
  /** Packages seen to depend on the files beside them. */
  readonly unmovable = new Set<string>();
  /** How often an error has led to a change in how a file is read. */
  mends = 0;
  readonly #site: Site;
  readonly #texts = new Map<string, string>();
  /** The same files as the user wrote them. */
  readonly #originals = new Map<string, string>();
  /** Files that esbuild refuses to put in strict code. */
  readonly #scripts = new Set<string>();
  /** Files whose decorators were given metadata. */
  readonly #lowered = new Set<string>();
  /** Files whose text depends on the bench file, where there is none. */
  readonly #unserved = new Set<string>();
  #common: Sources | undefined;
  readonly #kept = new Set<string>();

  constructor(site: Site) {
    this.#site = site;
  }

  async load({ path, suffix }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    if (extname(path) === '.node') return { contents: this.#addon(path) };
    const loader = suffix === '?raw' ? 'text' : LOADERS[extname(path)];
    if (!loader) return undefined;
    if (loader === 'text') return { contents: await readImportedText(path), loader };
    if (loader === 'json') return { contents: await readSource(path), loader };
    if (!this.#texts.has(path)) this.#texts.set(path, await this.#textFor(path, loader));
    return { contents: this.#texts.get(path), loader };
  }

  /** Leaves a package to run time, where there is anything to load it with. */
  leave(name: string): void {
    if (!this.#site.isForPage) this.unmovable.add(name);
  }

  /** Sources for all the files of a batch but its bench files. */
  forOtherFiles(): Sources {
    return new Sources({ ...this.#site, entry: undefined });
  }

  /** Of the sources of a batch: whether each bundle would have read this file in the same way. */
  servesAnyBundle(path: string): boolean {
    return !this.#unserved.has(path) && (this.unmovable.size === 0 || !this.unmovable.has(packageOf(path)?.name ?? ''));
  }

  /** Says where the texts are that a batch was built from. */
  borrowFrom(common: Sources): void {
    this.#common = common;
  }

  /** Makes each `require` or `import` at these places, which esbuild cannot follow, resolve from its own file. */
  anchor(path: string, places: Location[]): void {
    const lines = this.#texts.get(path)?.split(/(?<=[\n\u2028\u2029])/) ?? [];
    for (const { line, column } of places.toSorted((a, b) => b.column - a.column)) {
      const text = lines[line - 1] ?? '';
      const before = Buffer.from(text).subarray(0, column).toString();
      const rest = text.slice(before.length);
      // `{ require }` is left alone: it gets the bench file's.
      const isShorthand = /[{,]\s*$/.test(before) && /^require\s*[,}]/.test(rest);
      if (/^(require|import)\b/.test(rest) && !isShorthand)
        lines[line - 1] = `${before}${fileContext(this.#site.root, path)}.${rest}`;
    }
    this.#texts.set(path, lines.join(''));
  }

  /** Does the same for `require('./x/' + name)`. esbuild would bundle every match, yet miss it without its extension. */
  anchorComputed(path: string): boolean {
    const text = this.#texts.get(path) ?? '';
    this.#texts.set(
      path,
      text.replace(COMPUTED_REQUIRE, () => `${fileContext(this.#site.root, path)}.require`),
    );
    return this.#texts.get(path) !== text;
  }

  /** The text that esbuild was given, if this is a file of code. */
  textOf(path: string): string | undefined {
    return this.#texts.get(path) ?? this.#common?.textOf(path);
  }

  /** Those of these inputs that esbuild was given in another text than the user's, with both texts. */
  rewrittenAmong(inputs: string[]): [string, Rewrite][] {
    return inputs.flatMap((input): [string, Rewrite][] => {
      const path = resolve(this.#site.root, input);
      const reader = this.#originals.has(path) ? this : (this.#common ?? this);
      const [written, given] = [reader.#originals.get(path), this.textOf(path)];
      return written && given && written !== given ? [[input, { written, given }]] : [];
    });
  }

  /** Undefined if this is no file of code, or has no `const`. */
  declarationsOf(path: string): Promise<Declarations> | undefined {
    const [text, loader] = [this.textOf(path), LOADERS[extname(path)]];
    if (!loader || !text?.includes('const')) return undefined;
    if (path === this.#site.entry) return declarationsIn(text, loader, true);
    return this.#site.memo.of(`declarations in ${loader}`, text, () => declarationsIn(text, loader, false));
  }

  isKept(path: string): boolean {
    return this.#kept.has(path);
  }

  /** Has `importer` use the module at `path`, so that it is not tree-shaken. */
  keep(importer: string, path: string): void {
    this.#kept.add(path);
    const text = this.textOf(importer) ?? '';
    const name = `kept${this.#kept.size}`;
    const specifier = JSON.stringify(`./${portable(dirname(importer), path)}`);
    this.#texts.set(importer, `${text}\n;import * as __${name} from ${specifier}; ${HOST_GLOBAL}.keep(__${name});`);
  }

  /** Reads a file in another way from now on, if that is the cure for this error in it. */
  mend(path: string, error: Message): void {
    const text = this.#texts.get(path);
    if (text === undefined) return;
    if (NOT_IN_A_MODULE.test(error.text) && !this.#scripts.has(path)) {
      this.#scripts.add(path);
      this.#texts.delete(path);
    }
    if (this.#lowered.has(path)) this.#texts.set(path, withoutTypeImport(text, error));
    if (this.#texts.get(path) !== text) this.mends++;
  }

  async #textFor(path: string, loader: Loader): Promise<string> {
    const { entry, rewrite } = this.#site;
    const original = await readSource(path);
    this.#originals.set(path, original);
    if (!entry && (dependsOnBundle(path, original) || (await usesModuleFields(original, loader)))) {
      this.#unserved.add(path);
      return original;
    }
    const rewritten = await rewrite(path, original);
    const source = path === entry && (await checksForMain(rewritten, loader)) ? withMainAnswered(rewritten) : rewritten;
    const asks = MAY_ASK_LOCATION.test(source);
    const owner = packageOf(path);
    if (owner && asks && (await usesLocation(source, loader))) this.leave(owner.name);
    if (owner && this.unmovable.has(owner.name)) return source;

    const script = loader === 'js' && (await this.#asScript(path, source));
    const text = script || (await this.#withMetadata(path, source, loader));
    const lead = [
      asks && !script ? `;var ${CONTEXT} = /* @__PURE__ */ ${fileContext(this.#site.root, path)};` : '',
      (await usesModuleFields(source, loader)) ? this.#moduleFields(path) : '',
      !owner && !script && (await usesDenoBench(source, loader)) ? this.#deno(path) : '',
    ].join('');
    // On the line that is there already, so that line numbers hold.
    return lead ? withInsertion(path, text, PROLOGUE.exec(text)?.[0].length ?? 0, lead) : text;
  }

  /** A bundle is strict code, so CommonJS that depends on sloppy mode goes in as text. */
  async #asScript(path: string, source: string): Promise<string | undefined> {
    const isStrict = PROLOGUE.exec(source)?.[1] || HAS_MODULE_SYNTAX.test(source) || isEsModule(path);
    const isRefused = this.#scripts.has(path);
    if (isStrict && !isRefused) return undefined;
    const sloppy = await (isRefused ? import('./sloppy.js') : unlessMissing(import('./sloppy.js')));
    if (!sloppy) return undefined;
    if (!isRefused && !this.#site.memo.of('sloppy', source, () => sloppy.needsSloppyMode(source))) return undefined;
    return sloppy.asScript(portable(this.#site.root, path), source, this.#site.define);
  }

  async #withMetadata(path: string, source: string, loader: Loader): Promise<string> {
    const options = () => compilerOptionsIn(dirname(path));
    if (!loader.startsWith('ts') || packageOf(path) || !needsMetadata(source, options)) return source;
    this.#lowered.add(path);
    return withMetadata(path, source, options());
  }

  #moduleFields(path: string): string {
    const [own, entry] = [path, this.#site.entry as string].map((file) =>
      JSON.stringify(portable(this.#site.root, file)),
    );
    return `;typeof module === "object" && ${HOST_GLOBAL}.module(${own}, module${own === entry ? '' : `, ${entry}`});`;
  }

  #deno(path: string): string {
    return `;var Deno = ${HOST_GLOBAL}.api("${DENO_MODULE}", "denoFor")(${fileContext(this.#site.root, path)}.url);`;
  }

  #addon(path: string): string {
    const owner = packageOf(path);
    if (owner) this.leave(owner.name);
    return `const file = ${fileContext(this.#site.root, path)};\nmodule.exports = file.require(file.filename);`;
  }
}

function usesLocation(text: string, loader: Loader): Promise<boolean> {
  return usesGlobal(text, loader, LOCATION_DEFINES, USES_LOCATION);
}

async function usesModuleFields(text: string, loader: Loader): Promise<boolean> {
  const define = { module: `${CONTEXT}_.module` };
  const uses = new RegExp(`${CONTEXT}_\\.${MODULE_FIELDS.source}`);
  return MODULE_FIELDS.test(text) && usesGlobal(text, loader, define, uses);
}

async function usesDenoBench(text: string, loader: Loader): Promise<boolean> {
  const uses = new RegExp(`${CONTEXT}_\\.Deno`);
  return mayUseDenoBench(text) && usesGlobal(text, loader, { Deno: `${CONTEXT}_.Deno` }, uses);
}

async function checksForMain(text: string, loader: Loader): Promise<boolean> {
  const define = { 'require.main': `${CONTEXT}_.main` };
  return text.search(MAIN_CHECK) >= 0 && usesGlobal(text, loader, define, new RegExp(`${CONTEXT}_\\.main\\b`));
}

/** A name can also stand in a comment, or be the file's own variable. `define` replaces only the global. */
function usesGlobal(text: string, loader: Loader, define: Record<string, string>, replaced: RegExp): Promise<boolean> {
  return transform(text, { loader, define, minifyWhitespace: true, logLevel: 'silent' }).then(
    ({ code }) => replaced.test(code),
    () => true,
  );
}

/** Answers a bench file's `require.main === module`. A bundle has no main module, and may have no `module`. */
function withMainAnswered(source: string): string {
  return source.replace(MAIN_CHECK, (check, first, second) => {
    const answer = `${(first ?? second) === '!' ? '!' : ''}${HOST_GLOBAL}.isMain`;
    return answer.padEnd(check.length) + check.replace(/[^\n]/g, '');
  });
}
