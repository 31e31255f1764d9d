// What the files of a cold copy need besides esbuild's output. No line moves, so their source maps hold.

import { readFileSync } from 'node:fs';
import type { BuildOptions, Metafile } from 'esbuild';
import { portable } from '../project/files/paths.js';
import { installedFor, packageOf } from '../project/packages.js';
import { HOST_GLOBAL } from '../worker/api/host.js';
import { asImportPath, HAS_MODULE_SYNTAX } from './code-text.js';
import { type Links, OWN_REQUIRE, specifierOf, variableOf } from './cold-links.js';
import { type ColdModule, type ColdPlan, fileOf, type Graph, starsOf } from './cold-modules.js';
import type { Externals } from './externals.js';
import { COLD_WAY_TO_ROOT } from './programs.js';

/** The line that `withHead()` replaces. */
export const HEAD = '// (head)';
/** In esbuild's output. */
const NAMED_IMPORT = /^import (?:([\w$]+),? )?(?:\{([^}]*)\} )?from "\.\/(\d+\.mjs)";$/gm;
const EXPORT_ALL = /\bexport \* from "(?:\.\/)?(.*?)";/g;

export interface ColdFile {
  name: string;
  code: string;
  sourceMap: string;
  exports: string[];
}

/** One of the builds that make a copy. `graph` and `options` are those of the bundle. */
interface ColdBuild {
  graph: Graph;
  options: BuildOptions;
  plan: ColdPlan;
  metafile: Metafile;
  links: Links;
  externals: Externals;
}

/** Node's `require` resolves from `module`, which the host gives the fields of the source file if the code reads them. */
export function withOwnRequire(code: string): string {
  const call = `${HOST_GLOBAL}.module(`;
  return code.replace(call, `(require = require("node:module").createRequire(__filename)) && ${call}`);
}

/** Has an ES module declare and import what its stubs use. */
export function withHead(code: string, module: ColdModule, build: ColdBuild): string {
  const isStart = module === build.plan.start;
  const ofBundle = (build.options.banner?.js ?? '').split('\n').filter((line) => !line.startsWith('//'));
  const ownRequire = [
    `import { createRequire as ${OWN_REQUIRE}For } from "node:module";`,
    `var ${OWN_REQUIRE} = ${OWN_REQUIRE}For(import.meta.url);`,
  ];
  const statements = [
    ...(isStart ? variablesOfStart(build) : importsInOrder(module, build)),
    ...(isStart || /\b__require\b/.test(code) ? ofBundle : []),
    ...(code.includes(OWN_REQUIRE) ? ownRequire : []),
  ];
  return code.replace(HEAD, () => [...new Set(statements)].join(' '));
}

function variablesOfStart({ plan, metafile, links }: ColdBuild): string[] {
  const inputs = Object.keys(metafile.outputs[fileOf(plan.start)]?.inputs ?? {});
  return inputs.flatMap((input) => links.moduleBehind(input) ?? []).map((module) => `var ${variableOf(module)};`);
}

/**
 * A stub runs in the body of its importer's file, and so after every real import. Where a file has one, this imports
 * all that the file does, in the order of its source.
 */
function importsInOrder(importer: ColdModule, { graph, metafile, links, externals }: ColdBuild): string[] {
  const imports = metafile.inputs[importer.input]?.imports.filter(({ kind }) => kind === 'import-statement') ?? [];
  if (!imports.some(({ path }) => externals.files.has(path) || links.moduleBehind(path))) return [];
  const stars = importer.kind === 'module' ? starsOf(graph, importer.input) : undefined;
  return imports.flatMap(({ path, original, external }) => {
    // esbuild lists an import of types as external too.
    if (external) return /^\.\/\d+\.mjs$/.test(path) ? [`import "${path}";`] : [];
    const module = links.moduleBehind(path);
    if (module?.kind === 'json') return [];
    if (module?.kind === 'wrapped') return [`import ${variableOf(module)} from "${specifierOf(module)}";`];
    const specifier = module ? specifierOf(module) : ofCommonJs(externals.files.get(path), original, graph.root);
    if (!specifier) return [];
    return [`${stars?.has(original) ? 'export * from' : 'import'} ${JSON.stringify(specifier)};`];
  });
}

/** What imports a file that is left to Node, if it is CommonJS. */
function ofCommonJs(file: string | undefined, specifier: string | undefined, root: string): string | undefined {
  if (!file || !/\.c?js$/.test(file) || HAS_MODULE_SYNTAX.test(readFileSync(file, 'utf8'))) return undefined;
  const owner = packageOf(file);
  if (owner && owner.name === specifier && installedFor(root, owner.name) === owner.folder) return specifier;
  return COLD_WAY_TO_ROOT + asImportPath(portable(root, file));
}

/** TypeScript lets `export { Name } from` name a type. Node refuses a name that is missing, so its file is given one. */
export function withTypeExports(files: ColdFile[]): ColdFile[] {
  const byName = new Map(files.map((file) => [file.name, file]));
  const stars = new Map(files.map(({ name, code }) => [name, [...code.matchAll(EXPORT_ALL)].map(([, to = '']) => to)]));
  const mayExport = (file: string, name: string) => {
    const reached = new Set([file]);
    for (const next of reached) {
      // The names of a package, or of CommonJS, are not known here.
      if (!next.endsWith('.mjs') || (byName.get(next)?.exports.includes(name) ?? true)) return true;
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
