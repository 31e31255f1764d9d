import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { declaresBenchmarks } from '../../adapters/tools.js';
import { importGraph, reachedFrom } from '../../bundle/import-graph.js';
import { decode } from '../../project/files/read.js';
import { ignoredAmong } from '../../project/ignored.js';

export const CODE_ENDINGS = '{ts,tsx,mts,cts,js,mjs,cjs,jsx}';
/** What people call their benchmarks, besides `*.bench.*`. */
export const USUAL_NAMES = [
  `**/{bench,benchmark,benchmarks,perf,performance}.${CODE_ENDINGS}`,
  `**/{bench,benchmark,perf}[-_.]*.${CODE_ENDINGS}`,
  `**/*[-_.]{bench,benchmark,benchmarks,perf}.${CODE_ENDINGS}`,
  `**/*[a-z]{Bench,Benchmark,Benchmarks}.${CODE_ENDINGS}`,
  `**/{,_,__}{bench,benches,benchmark,benchmarks,benchmarking,perf,performance}{,__}/**/*.${CODE_ENDINGS}`,
];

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

export interface Guess {
  /** The files to run, from the root. */
  found: string[];
  /** The rest, each with the tool that it uses, if that is known. */
  passedOver: { file: string; tool?: string }[];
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
