// Which modules of a bundle get a file of their own in its cold copy.

import { posix, resolve } from 'node:path';
import type { ImportKind, Metafile } from 'esbuild';
import { unlessMissing } from '../project/native.js';
import { packageOf } from '../project/packages.js';

/**
 * `wrapped` is an ES module with an `export *` of names that are known only at run time, as those of CommonJS are. Its
 * file's default export is its namespace.
 */
type ModuleKind = 'module' | 'wrapped' | 'commonjs' | 'json';

export interface ColdModule {
  /** Its name in esbuild's metafile. */
  input: string;
  kind: ModuleKind;
  /** Files are numbered, since the paths of one module can differ between two trees. */
  number: number;
}

export interface ColdPlan {
  /** The bench file. Its own file also holds all that is loaded at the start, and by no other file. */
  start: ColdModule;
  /** By input, with the bench file. */
  modules: Map<string, ColdModule>;
  /** Those that Node loads from where they are installed. */
  packages: string[];
  /** A module that the start shares imports the bench file, so the start cannot wait for it. */
  isStartInCycle: boolean;
}

export interface Graph {
  root: string;
  metafile: Metafile;
  /** The text that esbuild was given, if this input is a file of code. */
  textOf(input: string): string | undefined;
}

interface Edge {
  target: string;
  specifier: string;
  kind: ImportKind;
}

const EXTENSIONS = { module: 'mjs', wrapped: 'mjs', commonjs: 'cjs', json: 'json' };
/** These have no state, so each importer holds its own copy. */
const STUB = /^(supplied|supplied-globals|external|vitest):/;
const EXPORT_ALL = /\bexport\s*\*\s*from\s*(['"])(.+?)\1/g;

export function fileOf({ number, kind }: ColdModule): string {
  return `${number}.${EXTENSIONS[kind]}`;
}

export function withoutAttributes(input: string): string {
  return input.replace(/ with \{.*\}$/, '');
}

/** The path or the virtual name of an input, without a query or import attributes. */
export function bareNameOf(input: string): string {
  return withoutAttributes(input).replace(/\?[^/]*$/, '');
}

/** Whether it has an `import()` of a computed path, which esbuild follows to every file that may match. */
export function hasGlob({ inputs }: Metafile, input: string): boolean {
  return !!inputs[input]?.imports.some(({ path }) => path.includes('*'));
}

/** Undefined if all is loaded at the start. */
export async function planColdCopy(graph: Graph): Promise<ColdPlan | undefined> {
  const { inputs, outputs } = graph.metafile;
  const [entry = ''] = Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ?? []);
  const early = new Set([entry]);
  const onDemand = new Set<string>();
  for (const input of early) {
    const edges = edgesOf(graph, input);
    const deferred = await deferredRequires(graph, input, edges);
    for (const { target, specifier, kind } of edges) {
      const isDeferred = kind === 'dynamic-import' || (kind === 'require-call' && deferred.has(specifier));
      (isDeferred ? onDemand : early).add(target);
    }
  }
  if ([...onDemand].every((input) => early.has(input))) return undefined;

  // The start awaits each ES module that it shares, which nothing that is loaded by `require` can do.
  const isEsModule = (input: string) => inputs[input]?.format === 'esm';
  const required = [...early]
    .flatMap((input) => edgesOf(graph, input).filter((edge) => isRequire(edge) || !isEsModule(input)))
    .map(({ target }) => target)
    .filter(isEsModule);
  const reached = reachedFrom(graph, [...onDemand, ...required], (input) => input !== entry);
  const packages = packagesForNode(graph, reached, early);
  const own = reached.filter((input) => !packages.has(packageNameOf(graph, input) ?? ''));
  const kinds = kindsOf(graph, own);
  const start: ColdModule = { input: entry, kind: 'module', number: 0 };
  const others = [...kinds].map(([input, kind], index): ColdModule => ({ input, kind, number: index + 1 }));
  return {
    start,
    modules: new Map([start, ...others].map((module) => [module.input, module])),
    packages: [...packages],
    isStartInCycle: own.some((input) => early.has(input) && targetsOf(graph, input).includes(entry)),
  };
}

function isRequire({ kind }: Edge): boolean {
  return kind === 'require-call';
}

function edgesOf({ metafile: { inputs } }: Graph, input: string): Edge[] {
  return (inputs[input]?.imports ?? []).flatMap(({ path, original = path, kind, external }) => {
    const targets = external ? matchesOf(path, input, inputs) : [path];
    return targets.map((target) => ({ target, specifier: original, kind }));
  });
}

function targetsOf(graph: Graph, input: string): string[] {
  return edgesOf(graph, input).map(({ target }) => target);
}

/** The inputs that a pattern of esbuild's, such as `./locales/*.js`, stands for. */
function matchesOf(pattern: string, importer: string, inputs: Metafile['inputs']): string[] {
  if (!pattern.includes('*')) return [];
  const parts = posix.join(posix.dirname(importer), pattern).split(/\*\*\/\*|\*/);
  const matcher = new RegExp(`^${parts.map((part) => part.replace(/[^\w]/g, '\\$&')).join('.*')}$`);
  return Object.keys(inputs)
    .filter((input) => matcher.test(input))
    .sort();
}

/** What a file of the project requires inside a function, and nowhere else. */
async function deferredRequires(graph: Graph, input: string, edges: Edge[]): Promise<Set<string>> {
  const text = graph.textOf(input);
  if (!text || !edges.some(isRequire) || packageNameOf(graph, input)) return new Set();
  const syntax = await unlessMissing(import('../project/syntax.js'));
  const tree = syntax?.parse(input, text, { sourceType: 'unambiguous' });
  if (!syntax || !tree) return new Set();

  const inFunction = new Set<unknown>();
  const deferred = new Set<string>();
  const atOnce = new Set<string>();
  syntax.walk(tree, (node, parent) => {
    if (inFunction.has(parent) || parent.type.includes('Function')) inFunction.add(node);
    if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== 'require') return;
    const [name] = node.arguments;
    if (name?.type === 'Literal') (inFunction.has(node) ? deferred : atOnce).add(String(name.value));
  });
  return new Set([...deferred].filter((name) => !atOnce.has(name)));
}

/** In the order of their imports, which is the same on every machine. */
function reachedFrom(graph: Graph, roots: string[], isFollowed: (input: string) => boolean = () => true): string[] {
  const isModule = (input: string) => !STUB.test(input) && isFollowed(input);
  const reached = new Set(roots.filter(isModule));
  for (const input of reached) {
    for (const target of targetsOf(graph, input)) if (isModule(target)) reached.add(target);
  }
  return [...reached];
}

function packageNameOf({ root }: Graph, input: string): string | undefined {
  return packageOf(resolve(root, input))?.name;
}

/** The packages that the start does not load. What they import is left to Node too, or it would be loaded twice. */
function packagesForNode(graph: Graph, reached: string[], early: Set<string>): Set<string> {
  const namesOf = (inputs: string[]) => new Set(inputs.flatMap((input) => packageNameOf(graph, input) ?? []));
  const atStart = namesOf([...early]);
  const late = reached.filter((input) => {
    const name = packageNameOf(graph, input);
    return name !== undefined && !atStart.has(name);
  });
  return namesOf(reachedFrom(graph, late));
}

function kindsOf(graph: Graph, inputs: string[]): Map<string, ModuleKind> {
  const kinds = new Map(inputs.map((input) => [input, kindOf(graph, input)]));
  const stars = new Map(inputs.map((input) => [input, exportedWhole(graph, input)]));
  const hasFixedNames = (input: string) =>
    kinds.has(input)
      ? kinds.get(input) === 'module'
      : graph.metafile.inputs[input]?.format === 'esm' && !input.startsWith('vitest:');
  for (;;) {
    const next = inputs.find((input) => kinds.get(input) === 'module' && !stars.get(input)?.every(hasFixedNames));
    if (next === undefined) break;
    kinds.set(next, 'wrapped');
  }
  // A namespace exists too late for a cycle. There an `export *` gives the names that the runtime can find in the text.
  const isInCycle = (input: string) => reachedFrom(graph, targetsOf(graph, input)).includes(input);
  const unwrapped = new Set(inputs.filter((input) => kinds.get(input) === 'wrapped' && isInCycle(input)));
  for (const input of unwrapped) {
    kinds.set(input, 'module');
    for (const target of stars.get(input) ?? []) if (kinds.get(target) === 'wrapped') unwrapped.add(target);
  }
  return kinds;
}

function kindOf({ metafile }: Graph, input: string): ModuleKind {
  const format = metafile.inputs[input]?.format;
  if (format === 'esm') return 'module';
  return !format && /^[^?:]*\.json$/.test(withoutAttributes(input)) ? 'json' : 'commonjs';
}

/** The specifiers of its `export *`. */
export function starsOf({ textOf }: Graph, input: string): Set<string | undefined> {
  return new Set([...(textOf(input) ?? '').matchAll(EXPORT_ALL)].map((match) => match[2]));
}

/** The targets of its `export *`. */
function exportedWhole(graph: Graph, input: string): string[] {
  const specifiers = starsOf(graph, input);
  return edgesOf(graph, input).flatMap(({ target, specifier }) => (specifiers.has(specifier) ? [target] : []));
}
