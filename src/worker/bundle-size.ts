// What `bundleSize` reads. Each side of a comparison bundles its own tree.

import { existsSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { dirname, resolve } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import type { BuildFailure, BuildOptions, Message, Plugin } from 'esbuild';
import { isFile, portable } from '../project/files/paths.js';
import { theHost } from './api/host.js';
import type { BundleSizeOptions } from './api/types.js';

const COMPRESSIONS = {
  brotli: (bytes: Uint8Array) => brotliCompressSync(bytes),
  gzip: (bytes: Uint8Array) => gzipSync(bytes, { level: 9 }),
  none: (bytes: Uint8Array) => bytes,
};
const ERRORS_SHOWN = 3;
const STDIN = '<imports>';
const RESOLVING = Symbol('resolving');

/** In a worker process. */
export async function readBundleSize(options: BundleSizeOptions): Promise<number> {
  try {
    const { bytes, inputs } = await measureBundle(options, process.cwd(), theHost().benchFile as string);
    // A probe cannot see what esbuild's own process reads, and the runner has to know what the value depends on.
    for (const path of inputs) readFileSync(path);
    return bytes;
  } finally {
    await (await import('esbuild')).stop();
  }
}

/** `inputs` are the files that the size depends on. */
export async function measureBundle(
  options: BundleSizeOptions,
  root: string,
  benchFile: string,
): Promise<{ bytes: number; inputs: string[] }> {
  const { entry, imports, external = [], compression = 'brotli' } = options;
  const folder = dirname(benchFile);
  const specifier = existsSync(resolve(folder, entry)) ? resolve(folder, entry) : entry;
  const contents = `export { ${imports?.join(', ')} } from ${JSON.stringify(specifier)};`;
  const start: BuildOptions = imports
    ? { stdin: { contents, resolveDir: folder, sourcefile: STDIN } }
    : { entryPoints: [{ in: specifier, out: 'bundle' }] };

  const esbuild = await import('esbuild');
  try {
    const { outputFiles, metafile } = await esbuild.build({
      ...start,
      absWorkingDir: folder,
      outdir: 'unwritten',
      write: false,
      bundle: true,
      minify: true,
      format: 'esm',
      platform: 'browser',
      legalComments: 'none',
      external: [...external],
      plugins: [leaveOutBuiltins],
      metafile: true,
      logLevel: 'silent',
    });
    return {
      bytes: outputFiles.reduce((total, { contents }) => total + COMPRESSIONS[compression](contents).length, 0),
      inputs: Object.keys(metafile.inputs)
        .map((input) => resolve(folder, input))
        .filter(isFile),
    };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    const lines = errors.slice(0, ERRORS_SHOWN).map((message) => explain(message, root, benchFile));
    throw new Error([`bundleSize cannot bundle "${entry}".`, ...lines].join('\n'));
  }
}

/** A package that has the name of one of Node's modules, such as `buffer`, is bundled if it is installed. */
const leaveOutBuiltins: Plugin = {
  name: 'builtins',
  setup(build) {
    const filter = new RegExp(`^(node:.*|${builtinModules.join('|')})$`);
    build.onResolve({ filter }, async ({ path, pluginData, ...from }) => {
      if (pluginData === RESOLVING) return undefined;
      const { errors } = await build.resolve(path, { ...from, pluginData: RESOLVING });
      return errors.length > 0 ? { path, external: true } : undefined;
    });
  },
};

/** A missing module is worded as Node words it. That is how a revision is found to lack a package or its build output. */
function explain({ text, location }: Message, root: string, benchFile: string): string {
  const isEntry = !location || location.file.endsWith(STDIN);
  const importer = isEntry ? benchFile : resolve(dirname(benchFile), location.file);
  const place = isEntry ? '' : `${portable(root, importer)}:${location.line}: `;
  const missing = /^Could not resolve "(.*)"/.exec(text)?.[1];
  if (missing === undefined) return place + text;
  const name = missing.startsWith('.') ? resolve(dirname(importer), missing) : missing;
  const advice = isEntry
    ? '"entry" is a path from the folder of the bench file, or the name of an installed package.'
    : 'To leave an import out of the size, list it in "external".';
  return `${place}Cannot find module '${name}'. ${advice}`;
}
