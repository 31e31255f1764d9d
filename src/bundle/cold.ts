import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { BuildOptions, Metafile } from 'esbuild';
import { maySkipWarmUp } from '../adapters/vitest/bundling/index.js';
import { portable } from '../project/files/paths.js';
import { readSource } from '../project/files/read.js';
import { installedFor, packageOf } from '../project/packages.js';
import { HOST_GLOBAL } from '../worker/host.js';
import { attemptBuild, BuildError } from './build.js';
import { Links, OWN_REQUIRE, specifierOf, stubOf, variableOf } from './cold-links.js';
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
import { COLD_ENTRY, COLD_WAY_TO_ROOT, withColdCopy } from './programs.js';

/** A file is bundled before it is run, so its text has to tell. A wrong guess costs only the copy's builds. */
const MAY_BE_COLD = /\bcold\b/;
/** The line that `headOf()` replaces. It is there from the start, so that the source map holds. */
const HEAD = '// (head)';
const HAS_MODULE_SYNTAX = /^(?:import|export)[\s{*]/m;
/** In esbuild's output. */
const NAMED_IMPORT = /^import (?:([\w$]+),? )?(?:\{([^}]*)\} )?from "\.\/(\d+\.mjs)";$/gm;
const EXPORT_ALL = /^export \* from "(?:\.\/)?(.*)";$/gm;

interface Output {
  code: string;
  sourceMap: string;
}

interface Built extends Graph {
  options: BuildOptions;
  /** Leaves these packages to Node, besides those that the bundle does. */
  externalsWith(packages: string[]): Externals;
  /** What is done to esbuild's output. */
  finish(code: string, sourceMap: string, externals: Externals): Promise<string>;
}

interface ColdFile extends Output {
  name: string;
  exports: string[];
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
    const files = withTypeExports(await filesOf(plan, built));
    const byName = (field: keyof Output) => Object.fromEntries(files.map((file) => [file.name, file[field]]));
    return { code: withColdCopy(code, byName('code')), sourceMap: withColdCopy(sourceMap, byName('sourceMap')) };
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    // Only a cold benchmark is failed by this.
    const message = `The file's imports cannot be set apart for "cold": ${error.message}`;
    return { ...output, code: withColdCopy(code, { [COLD_ENTRY]: `throw new Error(${JSON.stringify(message)});` }) };
  }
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
  const { root, options, finish } = built;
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

  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const files = batch.map(async (module): Promise<ColdFile> => {
    const name = fileOf(module);
    const sourceMap = texts.get(`${name}.map`) ?? '';
    const code = await finish(texts.get(name) ?? '', sourceMap, externals);
    const { exports = [], inputs = {} } = metafile.outputs[name] ?? {};
    const held = new Set(Object.keys(inputs).flatMap((input) => links.moduleBehind(input) ?? []));
    const loads =
      module === plan.start
        ? [...held].map((shared) => `var ${variableOf(shared)};`)
        : importsInOrder(metafile.inputs[module.input]?.imports ?? [], links, externals, root);
    const head = headOf(code, loads, module === plan.start, options);
    return { name, code: isCommonJs ? withOwnRequire(code) : code.replace(HEAD, () => head), sourceMap, exports };
  });
  return Promise.all(files);
}

/** Node's `require` resolves from `module`, which the host gives the fields of the source file if the code reads them. */
function withOwnRequire(code: string): string {
  const call = `${HOST_GLOBAL}.module(`;
  return code.replace(call, `(require = require("node:module").createRequire(__filename)) && ${call}`);
}

/** The line that a file starts with. `loads` are its statements for the modules that it needs. */
function headOf(code: string, loads: string[], isStart: boolean, { banner }: BuildOptions): string {
  const ofBundle = (banner?.js ?? '').split('\n').filter((line) => !line.startsWith('//'));
  const ownRequire = `import { createRequire as ${OWN_REQUIRE}For } from "node:module"; var ${OWN_REQUIRE} = ${OWN_REQUIRE}For(import.meta.url);`;
  return [
    ...loads,
    ...(isStart || /\b__require\b/.test(code) ? ofBundle : []),
    ...(code.includes(OWN_REQUIRE) ? [ownRequire] : []),
  ].join(' ');
}

/**
 * A stub runs in the body of its importer's file, and so after every real import. Where a file has one, this imports
 * all that the file does, in the order of its source.
 */
function importsInOrder(
  imports: Metafile['inputs'][string]['imports'],
  links: Links,
  externals: Externals,
  root: string,
): string[] {
  const statements = imports.filter(({ kind }) => kind === 'import-statement');
  if (!statements.some(({ path }) => externals.files.has(path) || links.moduleBehind(path))) return [];
  const lines = statements.flatMap(({ path, original, external }) => {
    const module = links.moduleBehind(path);
    if (module?.kind === 'json') return [];
    if (module?.kind === 'wrapped') return [`import ${variableOf(module)} from "${specifierOf(module)}";`];
    if (module) return [`import "${specifierOf(module)}";`];
    // esbuild lists an import of types as external too.
    const specifier = external
      ? /^\.\/\d+\.mjs$/.exec(path)?.[0]
      : ofCommonJs(externals.files.get(path), original, root);
    return specifier ? [`import ${JSON.stringify(specifier)};`] : [];
  });
  return [...new Set(lines)];
}

/** What imports a file that is left to Node, if it is CommonJS. */
function ofCommonJs(file: string | undefined, specifier: string | undefined, root: string): string | undefined {
  if (!file || !/\.c?js$/.test(file) || HAS_MODULE_SYNTAX.test(readFileSync(file, 'utf8'))) return undefined;
  const owner = packageOf(file);
  if (owner && owner.name === specifier && installedFor(root, owner.name) === owner.folder) return specifier;
  return COLD_WAY_TO_ROOT + portable(root, file).replace(/[%#?]/g, encodeURIComponent);
}

/** TypeScript lets `export { Name } from` name a type. Node refuses a name that is missing, so its file is given one. */
function withTypeExports(files: ColdFile[]): ColdFile[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  const stars = new Map(files.map(({ name, code }) => [name, [...code.matchAll(EXPORT_ALL)].map(([, to = '']) => to)]));
  const mayExport = (file: string, name: string) => {
    const reached = new Set([file]);
    for (const next of reached) {
      if (byName.get(next)?.exports.includes(name) ?? true) return true;
      for (const star of name === 'default' ? [] : (stars.get(next) ?? [])) reached.add(star);
    }
    return false;
  };
  for (const [, byDefault, list = '', from = ''] of files.flatMap(({ code }) => [...code.matchAll(NAMED_IMPORT)])) {
    const target = byName.get(from);
    const names = list.split(',').flatMap((item) => /^\s*([\w$]+)/.exec(item)?.[1] ?? []);
    for (const name of byDefault ? ['default', ...names] : names) {
      if (!target || mayExport(from, name)) continue;
      target.exports.push(name);
      target.code += `var __coldType; export { __coldType as ${name} };\n`;
    }
  }
  return files;
}
