import { readFile, stat } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { type Loader, type Location, type Plugin, transform } from 'esbuild';
import { HOST_GLOBAL } from '../child/host.js';
import { portable } from '../files/paths.js';
import { decode } from '../files/text.js';
import { UserError } from '../model/errors.js';
import { packageOf } from './packages.js';

/** Declared in each file that asks where it is. esbuild keeps the declarations apart. */
const CONTEXT = '__benchFile';

export const LOCATION_DEFINES = {
  __dirname: `${CONTEXT}.dirname`,
  __filename: `${CONTEXT}.filename`,
  'import.meta': CONTEXT,
  'require.resolve': `${CONTEXT}.require.resolve`,
};

const MAX_SOURCE_MB = 64;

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
/** A shebang, comments and "use strict", all of which must stay first. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(['"])use strict\1;?)?/;
const COMPUTED_REQUIRE = /(?<![.\w$])require(?=\(\s*(?:`\.[^`]*\$\{|'\.[^']*'\s*\+|"\.[^"]*"\s*\+))/g;

export function fileContext(root: string, path: string): string {
  return `${HOST_GLOBAL}.file(${JSON.stringify(portable(root, path))})`;
}

/** Feeds esbuild the text of source files: decoded, with LF endings, and each tied to its own place on disk. */
export class Sources {
  /** Packages seen to depend on the files beside them. */
  readonly unmovable = new Set<string>();
  readonly #root: string;
  readonly #texts = new Map<string, string>();

  constructor(root: string) {
    this.#root = root;
  }

  plugin(): Plugin {
    return {
      name: 'sources',
      setup: (build) => {
        build.onLoad({ filter: /./, namespace: 'file' }, async ({ path, suffix }) => {
          if (extname(path) === '.node') return { contents: this.#addon(path) };
          const loader = suffix === '?raw' ? 'text' : LOADERS[extname(path)];
          if (!loader) return undefined;
          if (loader === 'text' || loader === 'json') return { contents: await readSource(path), loader };
          if (!this.#texts.has(path)) this.#texts.set(path, await this.#load(path, loader));
          return { contents: this.#texts.get(path), loader };
        });
      },
    };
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
        lines[line - 1] = `${before}${fileContext(this.#root, path)}.${rest}`;
    }
    this.#texts.set(path, lines.join(''));
  }

  /** Does the same for `require('./x/' + name)`. esbuild would bundle every match, yet miss it without its extension. */
  anchorComputed(path: string): boolean {
    const text = this.#texts.get(path) ?? '';
    this.#texts.set(
      path,
      text.replace(COMPUTED_REQUIRE, () => `${fileContext(this.#root, path)}.require`),
    );
    return this.#texts.get(path) !== text;
  }

  async #load(path: string, loader: Loader): Promise<string> {
    const context = fileContext(this.#root, path);
    const text = await readSource(path);
    const asks = MAY_ASK_LOCATION.test(text);
    const owner = packageOf(path);
    if (owner && asks && (await usesLocation(text, loader))) this.unmovable.add(owner.name);
    // On the line that is there already, so that line numbers hold.
    return asks
      ? text.replace(PROLOGUE, (prologue) => `${prologue};var ${CONTEXT} = /* @__PURE__ */ ${context};`)
      : text;
  }

  #addon(path: string): string {
    const owner = packageOf(path);
    if (owner) this.unmovable.add(owner.name);
    return `const file = ${fileContext(this.#root, path)};\nmodule.exports = file.require(file.filename);`;
  }
}

export async function readSource(path: string): Promise<string> {
  if ((await stat(path)).size > MAX_SOURCE_MB * 2 ** 20) {
    throw new UserError(
      `${basename(path)} is larger than the limit of ${MAX_SOURCE_MB} MB. Read it at run time instead.`,
    );
  }
  return decode(await readFile(path)).replace(/\r\n?/g, '\n');
}

/** The names can also stand in comments, or be the file's own variables. */
async function usesLocation(text: string, loader: Loader): Promise<boolean> {
  const options = { loader, define: LOCATION_DEFINES, minifyWhitespace: true, logLevel: 'silent' } as const;
  return transform(text, options).then(
    ({ code }) => USES_LOCATION.test(code),
    () => true,
  );
}
