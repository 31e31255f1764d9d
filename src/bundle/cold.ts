import { basename, resolve } from 'node:path';
import type { BuildOptions, Metafile } from 'esbuild';
import { maySkipWarmUp } from '../adapters/vitest/bundling/index.js';
import { readSource } from '../project/files/read.js';
import { attemptBuild, BuildError } from './build.js';
import { type ColdFile, HEAD, withHead, withOwnRequire, withTypeExports } from './cold-files.js';
import { Links, stubOf } from './cold-links.js';
import {
  bareNameOf,
  type ColdModule,
  type ColdPlan,
  fileOf,
  type Graph,
  hasGlob,
  planColdCopy,
} from './cold-modules.js';
import type { Externals } from './externals.js';
import { chunksOf } from './page.js';
import { COLD_ENTRY, COLD_WAY_TO_ROOT, withColdCopy } from './programs.js';

/** A file is bundled before it is run, so its text has to tell. A wrong guess costs only the copy's builds. */
const MAY_BE_COLD = /\bcold\b/;

interface Output {
  code: string;
  sourceMap: string;
}

interface Built extends Graph {
  options: BuildOptions;
  /** Leaves these packages to Node, besides those that the bundle does. */
  externalsWith(packages: string[]): Externals;
  /** What is done to esbuild's output, and to its source map. */
  finish(code: string, sourceMap: string, externals: Externals): Promise<string>;
  finishMap(sourceMap: string): string;
  /** What is done besides to the file that a page starts with. */
  asStart(code: string): string;
}

/**
 * esbuild inlines what `import()` loads, so it would be read and parsed with the bundle, before the call. This adds a
 * copy in which each module that is loaded on demand is a file of its own, with nothing shaken out, and the packages
 * that only those modules import are loaded by Node.
 */
export async function withColdImports(output: Output, built: Built): Promise<Output> {
  const { code, sourceMap } = output;
  const plan = MAY_BE_COLD.test(code) || maySkipWarmUp(code) ? await planColdCopy(built) : undefined;
  if (!plan) return output;
  try {
    const files =
      built.options.platform === 'browser' ? await chunksFor(built) : withTypeExports(await filesOf(plan, built));
    if (files.length === 0) return output;
    const codes = Object.fromEntries(files.map((file) => [file.name, file.code]));
    const maps = Object.fromEntries(files.map((file) => [file.name, built.finishMap(file.sourceMap)]));
    return { code: withColdCopy(code, codes), sourceMap: withColdCopy(sourceMap, maps) };
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    // Only a cold benchmark is failed by this.
    const message = `"cold" needs each module that is loaded on demand as a file of its own, and that build failed: ${error.message}`;
    return { ...output, code: withColdCopy(code, { [COLD_ENTRY]: `throw new Error(${JSON.stringify(message)});` }) };
  }
}

/** A page loads what `import()` asks for as a chunk, as it would from a production build. */
async function chunksFor({ options, finish, externalsWith, asStart }: Built): Promise<(Output & { name: string })[]> {
  const files = (await chunksOf(options)).map(async ({ name, code, sourceMap }) => {
    const finished = await finish(code, sourceMap, externalsWith([]));
    return { name, sourceMap, code: name === COLD_ENTRY ? asStart(finished) : finished };
  });
  return Promise.all(files);
}

async function filesOf(plan: ColdPlan, built: Built): Promise<ColdFile[]> {
  const externals = built.externalsWith(plan.packages);
  externals.wayToRoot = COLD_WAY_TO_ROOT;
  const modules = [...plan.modules.values()];
  for (const module of modules) externals.files.set(stubOf('required', module), resolve(built.root, module.input));
  const files: ColdFile[] = [];
  for (const batch of batchesOf(plan, built.metafile)) files.push(...(await buildFiles(batch, plan, built, externals)));
  for (const module of modules.filter(({ kind }) => kind === 'json')) {
    const code = await readSource(resolve(built.root, bareNameOf(module.input)));
    files.push({ name: fileOf(module), code, sourceMap: '', exports: [] });
  }
  return files;
}

/** The modules that can share a build. One with a glob would take in those of its matches that are in its build. */
function batchesOf({ start, modules }: ColdPlan, metafile: Metafile): ColdModule[][] {
  const code = [...modules.values()].filter(({ kind }) => kind !== 'json');
  const alone = code.filter((module) => module === start || hasGlob(metafile, module.input));
  const rest = code.filter((module) => !alone.includes(module));
  return [
    ...alone.map((module) => [module]),
    rest.filter(({ kind }) => kind === 'commonjs'),
    rest.filter(({ kind }) => kind !== 'commonjs'),
  ].filter((batch) => batch.length > 0);
}

async function buildFiles(batch: ColdModule[], plan: ColdPlan, built: Built, externals: Externals) {
  const { options, finish } = built;
  const links = new Links(built, plan, batch);
  const isCommonJs = batch[0]?.kind === 'commonjs';
  const plugins = options.plugins?.map((plugin) => (plugin.name === 'externals' ? externals.plugin() : plugin)) ?? [];
  const {
    errors,
    metafile,
    outputFiles = [],
  } = await attemptBuild({
    ...options,
    entryPoints: batch.map((module) => ({ in: links.entryPointOf(module), out: `${module.number}` })),
    plugins: [links.plugin(), ...plugins],
    format: isCommonJs ? 'cjs' : 'esm',
    outExtension: { '.js': isCommonJs ? '.cjs' : '.mjs' },
    banner: { js: isCommonJs ? '' : HEAD },
    treeShaking: false,
  });
  if (!metafile) throw new BuildError(errors[0]?.text ?? '', errors);

  const build = { graph: built, plan, options, metafile, links, externals };
  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const files = batch.map(async (module): Promise<ColdFile> => {
    const name = fileOf(module);
    const sourceMap = texts.get(`${name}.map`) ?? '';
    const code = await finish(texts.get(name) ?? '', sourceMap, externals);
    const joined = isCommonJs ? withOwnRequire(code) : withHead(code, module, build);
    return { name, code: joined, sourceMap, exports: metafile.outputs[name]?.exports ?? [] };
  });
  return Promise.all(files);
}
