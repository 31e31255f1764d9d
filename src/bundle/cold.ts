import { basename, resolve } from 'node:path';
import type { BuildOptions, Metafile } from 'esbuild';
import { maySkipWarmUp } from '../adapters/vitest/bundling/index.js';
import { packageOf } from '../project/packages.js';
import { attemptBuild } from './build.js';
import type { Externals } from './externals.js';
import { COLD_ENTRY, withColdCopy } from './programs.js';

/** A file is bundled before it is run, so its text has to tell. A wrong guess costs only a second build. */
const MAY_BE_COLD = /\bcold\b/;

interface Output {
  code: string;
  sourceMap: string;
}

interface Built {
  root: string;
  options: BuildOptions;
  metafile: Metafile;
  /** Leaves these packages to Node, besides those that the bundle does. */
  externalsWith(packages: string[]): Externals;
  /** What is done to esbuild's output. */
  finish(code: string, sourceMap: string, externals: Externals): Promise<string>;
}

/**
 * esbuild inlines what `import()` loads, so it would be read and parsed with the bundle, before the call. This adds a
 * copy in which each such module is a file of its own, with nothing shaken out, and the packages that only those modules
 * import are loaded by Node.
 */
export async function withColdImports(output: Output, built: Built): Promise<Output> {
  const { code, sourceMap } = output;
  const { root, options, metafile, externalsWith, finish } = built;
  const mayBeCold = MAY_BE_COLD.test(code) || maySkipWarmUp(code);
  const early = mayBeCold ? loadedAtStart(metafile) : undefined;
  const late = Object.keys(metafile.inputs).filter((input) => early && !early.has(input));
  if (!early || late.length === 0) return output;

  const namesOf = (inputs: string[]) => new Set(inputs.flatMap((input) => packageOf(resolve(root, input))?.name ?? []));
  const earlyPackages = namesOf([...early]);
  const externals = externalsWith([...namesOf(late)].filter((name) => !earlyPackages.has(name)));
  const attempt = await attemptBuild({
    ...options,
    plugins: options.plugins?.map((plugin) => (plugin.name === 'externals' ? externals.plugin() : plugin)),
    splitting: true,
    treeShaking: false,
    chunkNames: 'cold-[hash]',
  });
  const { metafile: split, outputFiles = [] } = attempt;
  if (!split) {
    // Only a cold benchmark is failed by this.
    const message = `The file's imports cannot be set apart for "cold": ${attempt.errors[0]?.text}`;
    return { ...output, code: withColdCopy(code, { [COLD_ENTRY]: `throw new Error(${JSON.stringify(message)});` }) };
  }

  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const files: Record<string, string> = {};
  const maps: Record<string, string> = {};
  for (const [name, text] of texts) {
    const map = texts.get(`${name}.map`);
    if (map === undefined) continue;
    files[name] = withCommonJsNames(await finish(text, map, externals), split);
    maps[name] = map;
  }
  return { code: withColdCopy(code, files), sourceMap: withColdCopy(sourceMap, maps) };
}

/** The inputs that are reached without an `import()`. */
function loadedAtStart({ inputs, outputs }: Metafile): Set<string> {
  const reached = new Set(Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ?? []));
  for (const input of reached) {
    for (const { path, kind } of inputs[input]?.imports ?? []) if (kind !== 'dynamic-import') reached.add(path);
  }
  return reached;
}

/** A file that esbuild makes of CommonJS has only a default export. */
function withCommonJsNames(code: string, { inputs, outputs }: Metafile): string {
  let text = code;
  for (const [path, { entryPoint = '' }] of Object.entries(outputs)) {
    if (inputs[entryPoint]?.format !== 'cjs') continue;
    const load = `import("./${basename(path)}")`;
    text = text.replaceAll(load, `${load}.then(({ default: exports }) => ({ default: exports, ...exports }))`);
  }
  return text;
}
