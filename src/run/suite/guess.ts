// Tells bench files from other files by their imports, without running any.

import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { mentionsDenoBench } from '../../adapters/deno/source.js';
import { withoutComments } from '../../adapters/source-text.js';
import { BENCHMARK_LIBRARIES, declaresBenchmarks } from '../../adapters/tools.js';
import { importGraph, reachedFrom } from '../../bundle/import-graph.js';
import { quietly } from '../../project/files/paths.js';
import { decode } from '../../project/files/read.js';
import { ignoredAmong } from '../../project/git.js';

/** Tools that time a script by themselves, and that have no layer here. */
const OTHER_TOOLS = [
  'nanobench',
  'benchmarkify',
  'fastbench',
  'cronometro',
  'matcha',
  'micro-bmark',
  'isitfast',
  'tatami-ng',
  'kelonio',
  '@thi.ng/bench',
  'autocannon',
];

export interface PassedOver {
  file: string;
  /** The unsupported tool that it uses, if that is known. */
  tool?: string;
}

interface Guess {
  /** The files to run, from the root. */
  found: string[];
  passedOver: PassedOver[];
}

/**
 * Picks the files that reach a benchmark library by their imports, without running any. A file that another of them
 * imports is a helper or a part of that one, and runs through it.
 */
export async function guessAmong(root: string, names: string[]): Promise<Guess> {
  const ignored = ignoredAmong(
    root,
    names.map((file) => join(root, file)),
  );
  const files = names.filter((file) => !ignored.has(join(root, file)) && !/\.d\.[cm]?ts$/.test(file));
  if (files.length === 0) return { found: [], passedOver: [] };
  const pathOf = (file: string) => realpathSync(join(root, file));
  const graph = await importGraph(root, files.map(pathOf));
  const users = new Set(
    [...graph]
      .filter(([path, { others }]) => declaresBenchmarks(others, decode(readFileSync(path))))
      .map(([path]) => path),
  );
  const reach = new Map(files.map((file) => [file, [...reachedFrom(graph, pathOf(file))]]));

  const reaching = files.filter((file) => reach.get(file)?.some((path) => users.has(path)));
  const imports = (file: string, other: string) => reach.get(file)?.includes(pathOf(other));
  const isPart = (file: string) => reaching.some((other) => imports(other, file) && !imports(file, other));
  const toolOf = (file: string) =>
    OTHER_TOOLS.find((tool) => reach.get(file)?.some((path) => graph.get(path)?.others.has(tool)));
  return {
    found: reaching.filter((file) => !isPart(file)),
    passedOver: files.filter((file) => !reaching.includes(file)).map((file) => ({ file, tool: toolOf(file) })),
  };
}

const TYPE_IMPORT = /\b(?:import|export)\s+type\s[^;'"]*?\bfrom\s*(['"])[^'"]*\1/g;

/**
 * Whether a text has a sign of a benchmark library, however it is imported, and even if the text does not parse. A file
 * that names the library only in a comment or for its types is given its suite by another file.
 */
function mentionsLibrary(text: string): boolean {
  const code = withoutComments(text).replace(TYPE_IMPORT, '');
  return mentionsDenoBench(code) || BENCHMARK_LIBRARIES.some((name) => mentions(code, name));
}

function mentions(text: string, packageName: string): boolean {
  return text.includes(packageName) && new RegExp(`['"\`](npm:)?${packageName}['"\`/@]`).test(text);
}

const textOf = (path: string) => quietly(() => decode(readFileSync(path))) ?? '';

/**
 * The `*.bench.*` files that are no bench files, such as a load test. Following imports takes time. So where any file
 * uses a library, only those are examined that mention another tool.
 */
export async function plainScriptsAmong(root: string, files: string[]): Promise<PassedOver[]> {
  const texts = new Map(files.map((file) => [file, textOf(join(root, file))]));
  const mayAllBeScripts =
    ![...texts.values()].some(mentionsLibrary) && (await withoutLibrary(root, files.slice(0, 1))).length > 0;
  const mentionsTool = (file: string) => OTHER_TOOLS.some((tool) => mentions(texts.get(file) ?? '', tool));
  return withoutLibrary(root, mayAllBeScripts ? files : files.filter(mentionsTool));
}

/**
 * Those of `files` that cannot register a benchmark. A file with an import that leads nowhere may
 * be a broken bench file, and a package with "bench" in its name may register for it, so neither is among them.
 */
async function withoutLibrary(root: string, files: string[]): Promise<PassedOver[]> {
  if (files.length === 0) return [];
  const pathOf = (file: string) => realpathSync(join(root, file));
  const graph = await importGraph(root, files.map(pathOf));
  const mayLeadToLibrary = (name: string) =>
    !OTHER_TOOLS.includes(name) && (/^[.#~/]|^@\/|bench/.test(name) || BENCHMARK_LIBRARIES.includes(name));
  return files.flatMap((file) => {
    const paths = [...reachedFrom(graph, pathOf(file))];
    const imported = paths.flatMap((path) => [...(graph.get(path)?.others ?? [])]);
    if (imported.some(mayLeadToLibrary) || paths.map(textOf).some(mentionsLibrary)) return [];
    return { file, tool: OTHER_TOOLS.find((tool) => imported.includes(tool)) };
  });
}
