import { DENO_MODULE, mentionsDenoBench } from './deno/source.js';
import { withoutComments } from './source-text.js';
import { TINYBENCH_EXPORTS } from './tinybench/exports.js';
import { REGISTERING, VITEST_EXPORTS } from './vitest/api/exports.js';

/** Another tool whose module the runner supplies in place of the real one. */
interface Tool {
  specifier: string;
  /** `default` may be among them. */
  exports: string[];
  /** `require` gives the default export, and its properties are the named ones. */
  commonJs?: boolean;
  /** A file that imports one of these exports is a script, which starts its own benchmarks: see `script/run.ts`. */
  scriptExports?: string[];
  /** A file that imports one of these gets the real package of each tool that `givesWay`. */
  registers?: string[];
  /** The name may also be that of the project's own code, or of a library that a bench file merely uses. */
  givesWay?: boolean;
  /** The module has a function `$version`, which a bundle calls with the version that is installed, if one is. */
  versioned?: boolean;
  /** Makes the exports, in a worker whose bundle has this code. */
  load(code: string): Promise<Record<string, unknown>>;
}

export const TOOLS: Tool[] = [
  {
    specifier: 'vitest',
    exports: VITEST_EXPORTS,
    registers: REGISTERING,
    load: async (code) => (await import('./vitest/api/load.js')).loadVitest(code),
  },
  {
    specifier: 'mitata',
    exports: [
      ...['bench', 'baseline', 'group', 'summary', 'compact', 'boxplot', 'barplot', 'lineplot'],
      ...['run', 'measure', 'do_not_optimize'],
    ],
    scriptExports: ['run', 'measure'],
    registers: ['bench', 'baseline', 'measure'],
    load: async () => (await import('./mitata/index.js')).mitata,
  },
  {
    specifier: 'bench-node',
    exports: ['default'],
    commonJs: true,
    scriptExports: ['default'],
    givesWay: true,
    load: async () => ({ default: (await import('./bench-node/index.js')).benchNode }),
  },
  {
    specifier: 'node:bench',
    exports: ['default'],
    commonJs: true,
    registers: ['default'],
    load: async (code) => ({ default: (await import('./node-bench/index.js')).nodeBench(code) }),
  },
  {
    specifier: 'node:bench/reporters',
    exports: ['default'],
    commonJs: true,
    load: async () => ({ default: (await import('./node-bench/index.js')).reporters }),
  },
  {
    specifier: DENO_MODULE,
    exports: ['denoFor'],
    registers: ['denoFor'],
    load: () => import('./deno/index.js'),
  },
  {
    specifier: 'tinybench',
    exports: TINYBENCH_EXPORTS,
    scriptExports: ['default', 'Bench'],
    givesWay: true,
    versioned: true,
    load: async () => (await import('./tinybench/index.js')).tinybench,
  },
  {
    specifier: 'benchmark',
    exports: ['default'],
    commonJs: true,
    scriptExports: ['default'],
    givesWay: true,
    load: async () => ({ default: (await import('./benchmark-js/index.js')).benchmarkJs }),
  },
  {
    specifier: 'benny',
    exports: ['default'],
    commonJs: true,
    scriptExports: ['default'],
    givesWay: true,
    load: async () => ({ default: (await import('./benny/index.js')).benny }),
  },
];

export const OWN: Omit<Tool, 'load'> = {
  specifier: 'ratchet-bench',
  exports: ['bench', 'blackBox', 'bundleSize', 'group', 'metric'],
  registers: ['bench', 'bundleSize', 'metric'],
};

export const BENCHMARK_LIBRARIES: string[] = [OWN, ...TOOLS].map(({ specifier }) => specifier);

const BESIDES_VITEST = BENCHMARK_LIBRARIES.filter((name) => name !== 'vitest');

/** A call, with any modifiers, or an import under another name. */
const USES_VITEST_BENCH = /\bbench(?:\s*\.\s*\w+)*\s*\(|[{,]\s*bench\s+as\s/;

/** Whether a source file with these imports and this text is likely to declare benchmarks. */
export function declaresBenchmarks(imported: Set<string>, text: string): boolean {
  if (BESIDES_VITEST.some((name) => imported.has(name))) return true;
  // Tests import vitest too, and Deno's benchmarks import nothing.
  return mentionsDenoBench(text) || (imported.has('vitest') && USES_VITEST_BENCH.test(withoutComments(text)));
}

/** Whether a source file has vitest's tests and no sign of a benchmark. vitest passes over such a bench file too. */
export function holdsOnlyTests(text: string): boolean {
  const code = withoutComments(text);
  return /['"]vitest['"]/.test(code) && /\b(?:it|test)\b[.\w]*\(/.test(code) && !/\bbench\b/.test(code);
}

/** The tool that this is another name for, or else the name itself. Vite+ passes vitest on, and Deno writes `npm:`. */
export function usualName(specifier: string): string {
  if (specifier === 'vite-plus/test') return 'vitest';
  const name = /^npm:([^/@]+)(@[^/]*)?$/.exec(specifier)?.[1];
  return name && BENCHMARK_LIBRARIES.includes(name) ? name : specifier;
}

/** Whether a bundle with this code takes anything from a supplied module. */
export function importsModule(code: string, specifier: string): boolean {
  return code.includes(`.api("${specifier}"`);
}

export function importsToolBesidesVitest(code: string): boolean {
  return BESIDES_VITEST.some((name) => importsModule(code, name));
}

/** Whether a bundle with this code takes any of these exports from a supplied module. */
export function importsAny(code: string, specifier: string, names: string[] = []): boolean {
  return names.some((name) => code.includes(`.api("${specifier}", "${name}")`));
}
