import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, extname, resolve } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { attemptBuild } from '../../bundle/build.js';
import { describeErrors } from '../../bundle/build-errors.js';
import { PAGE_LOADERS, type PageSettings, pageImports } from '../../bundle/page.js';
import { isFile, portable } from '../../project/files/paths.js';
import { readSource } from '../../project/files/read.js';
import { urlPathOf } from './channel.js';

interface Bundled {
  code: string;
  /** Its sources are paths from the root. */
  sourceMap?: string;
  /** Absolute paths. */
  inputs: string[];
}

const NEEDS_COMPILING = /\.([cm]?tsx?|jsx)$/;
const HAS_MODULE_SYNTAX = /^\s*(?:import|export)[\s{*"']|\bimport\.meta\b/m;

/** The scripts that a page asks for besides its bundle: the runner's own, and those of workers. They serve all the pages of a run. */
export class Scripts {
  readonly #built = new Map<string, Bundled & { stamp: string }>();
  #runner: Promise<Map<string, string>> | undefined;

  /** By name, the files of the runner's code. What it takes from packages, such as vitest's `expect`, is loaded on use. */
  runner(): Promise<Map<string, string>> {
    this.#runner ??= build({
      entryPoints: [{ in: createRequire(import.meta.url).resolve('#browser'), out: 'main' }],
      outdir: 'unwritten',
      ...{ write: false, bundle: true, splitting: true, format: 'esm', platform: 'browser', logLevel: 'silent' },
      // The fake timers ask for these only under Node.
      external: ['timers', 'timers/promises', 'util'],
    }).then(({ outputFiles }) => new Map(outputFiles.map(({ path, text }) => [basename(path), text])));
    return this.#runner;
  }

  /** A module with all that it imports. Undefined for a classic script, which has to run as it is. */
  async bundled(root: string, path: string, settings: PageSettings | undefined): Promise<Bundled | undefined> {
    const key = JSON.stringify([root, path, settings]);
    const known = this.#built.get(key);
    if (known && known.stamp === stampOf(known.inputs)) return known;
    if (!NEEDS_COMPILING.test(path) && !HAS_MODULE_SYNTAX.test(await readSource(path))) return undefined;

    const {
      errors,
      metafile,
      outputFiles = [],
    } = await attemptBuild({
      ...settings,
      define: { 'import.meta.env': '{}', ...settings?.define },
      absWorkingDir: root,
      entryPoints: [{ in: path, out: 'script' }],
      outdir: root,
      ...{ write: false, bundle: true, format: 'esm', platform: 'browser', metafile: true, logLevel: 'silent' },
      sourcemap: 'external',
      sourcesContent: false,
      loader: PAGE_LOADERS,
      plugins: [pageImports(urlOf), rawImports, withOwnUrls(root)],
    });
    if (!metafile) {
      const message = await describeErrors(root, errors);
      return { code: `throw new Error(${JSON.stringify(message)});`, inputs: [path] };
    }
    const inputs = Object.keys(metafile.inputs)
      .map((input) => resolve(root, input.replace(/\?.*/, '')))
      .filter(isFile);
    const output = (ending: string) => outputFiles.find((file) => file.path.endsWith(ending))?.text ?? '';
    const built = { code: output('.js'), sourceMap: output('.js.map'), inputs, stamp: stampOf(inputs) };
    this.#built.set(key, built);
    return built;
  }
}

function stampOf(paths: string[]): string {
  return paths.map((path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs).join();
}

/** An expression that holds in a worker too, which has no host to ask. */
function urlOf(path: string): string {
  return `(location.origin + ${JSON.stringify(urlPathOf(path))})`;
}

const rawImports: Plugin = {
  name: 'raw',
  setup(build) {
    build.onLoad({ filter: /./, namespace: 'file' }, ({ path, suffix }) =>
      suffix === '?raw' ? { contents: readFileSync(path), loader: 'text' } : undefined,
    );
  },
};

/** Each file of a bundle keeps the `import.meta.url` of its own place. */
function withOwnUrls(root: string): Plugin {
  return {
    name: 'own URLs',
    setup(build) {
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, async ({ path }) => {
        const url = urlOf(portable(root, path));
        const contents = (await readSource(path)).replaceAll('import.meta.url', () => url);
        return { contents, loader: extname(path).replace(/^\.[cm]?/, '') as 'js' };
      });
    },
  };
}
