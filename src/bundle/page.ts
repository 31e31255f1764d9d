// What a bundle for a browser has that others lack: styles, assets, workers, and chunks for its cold benchmarks.

import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { BuildOptions, Loader, Plugin } from 'esbuild';
import { portable } from '../project/files/paths.js';
import { HOST_GLOBAL } from '../worker/api/host.js';
import { attemptBuild, BuildError } from './build.js';
import { jsonOnOneLine } from './code-text.js';

/** What the scripts of a bundle's workers are built with, when its page asks for them. */
export type PageSettings = Pick<BuildOptions, 'define' | 'alias' | 'conditions'>;

const ASSETS = 'png jpg jpeg gif webp avif ico bmp svg woff woff2 ttf otf eot mp3 wav ogg mp4 webm pdf wasm';

/** An asset is in the bundle, as a `data:` URL. So a changed asset is changed code, and each side has its own. */
export const PAGE_LOADERS: Record<string, Loader> = Object.fromEntries(
  ASSETS.split(' ').map((ending) => [`.${ending}`, 'dataurl']),
);

/** The last line of the banner, until the styles are known. No line moves when it is replaced. */
export const PAGE_LINE = '// (page)';
const SETTINGS_LEAD = ' // For a browser: ';
const SETTINGS = new RegExp(`^${HOST_GLOBAL}\\.style\\(".*"\\);${SETTINGS_LEAD}(.*)$`, 'm');

export function isForPage(code: string): boolean {
  return SETTINGS.test(code);
}

export function pageSettingsOf(bundlePath: string): PageSettings {
  return JSON.parse(SETTINGS.exec(readFileSync(bundlePath, 'utf8'))?.[1] ?? '{}');
}

/** All of a bundle's CSS is applied before any of its code runs, as a page's linked style sheet is. */
export function withPageLine(code: string, css: string, settings: PageSettings): string {
  // esbuild's comments have paths, which differ between trees.
  const styles = css.replace(/^\/\* .* \*\/\n/gm, '');
  const line = `${HOST_GLOBAL}.style(${jsonOnOneLine(styles)});${SETTINGS_LEAD}${jsonOnOneLine(settings)}`;
  return code.replace(PAGE_LINE, () => line);
}

const urlFromHost = (path: string) => `${HOST_GLOBAL}.file(${JSON.stringify(path)}).url`;

/**
 * The forms of import that Vite has made usual: `?url`, `?inline` for the text of a style sheet, and `?worker`.
 * `urlOf` gives the expression for the URL of a file, by its path from the root.
 */
export function pageImports(urlOf = urlFromHost): Plugin {
  return {
    name: 'runtime',
    setup(build) {
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path, suffix }) => {
        if (suffix === '?url') return { contents: readFileSync(path), loader: 'dataurl' };
        return suffix === '?inline' && path.endsWith('.css')
          ? { contents: readFileSync(path), loader: 'text' }
          : undefined;
      });
      // In a style sheet, `/logo.svg` is an address on the page's server, such as that of a file in `public/`.
      build.onResolve({ filter: /^\// }, ({ path, kind }) =>
        kind === 'url-token' || kind === 'import-rule' ? { path, external: true } : undefined,
      );
      build.onResolve({ filter: /\?worker(&inline)?$/ }, async ({ path, importer, resolveDir, kind }) => {
        const found = await build.resolve(path.replace(/\?.*/, ''), { importer, resolveDir, kind });
        if (found.errors.length > 0) return { errors: found.errors };
        const name = portable(build.initialOptions.absWorkingDir as string, found.path);
        return { path: name, namespace: 'worker' };
      });
      build.onLoad({ filter: /./, namespace: 'worker' }, ({ path }) => ({
        contents: `export default function (options) { return new Worker(${urlOf(path)}, { ...options, type: "module" }); }`,
      }));
    },
  };
}

/** The files of a cold copy, which are numbered from its entry on. There are none where nothing is loaded on demand. */
export async function chunksOf(options: BuildOptions): Promise<{ name: string; code: string; sourceMap: string }[]> {
  const {
    errors,
    metafile,
    outputFiles = [],
  } = await attemptBuild({ ...options, splitting: true, chunkNames: 'chunk-[hash]' });
  if (!metafile) throw new BuildError(errors[0]?.text ?? '', errors);
  const textOf = (name: string) => outputFiles.find(({ path }) => basename(path) === name)?.text ?? '';
  const chunks = Object.keys(metafile.outputs).filter((name) => /^chunk-.*\.mjs$/.test(name));
  if (chunks.length === 0) return [];
  const names = ['bundle.mjs', ...chunks];
  const numbered = (text: string) =>
    text.replace(/"\.\/(chunk-\w+\.mjs)"/g, (_, name) => `"./${names.indexOf(name)}.mjs"`);
  return names.map((name, index) => ({
    name: `${index}.mjs`,
    code: numbered(textOf(name)),
    sourceMap: textOf(`${name}.map`),
  }));
}
