import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { withImports } from '../bundle/import-graph.js';
import type { Benchmark, Program, Trace } from '../core/benchmark.js';
import type { Runtime } from '../core/runtime.js';
import { getOrInsert } from '../core/util.js';
import { ancestors, isWithin, quietly } from '../project/files/paths.js';
import { PointerError } from '../project/lfs.js';
import { packageOf } from '../project/packages.js';
import type { Project } from '../project/settings.js';
import type { ProcessPool } from './pool.js';
import type { TracedCalls } from './trace/log.js';
import { isSelfContained, type Variant, variantOf } from './variant.js';

/** These are Yarn's `node_modules`, and differ between machines. */
const PNP_FILE = /[\\/]\.pnp\.[\w.]+$/;
const BUNDLER = /^(esbuild|@esbuild\/.+)$/;
export const NO_TRACE: Trace = {
  scripts: [],
  reads: [],
  listings: [],
  lookups: [],
  writes: [],
  isPartial: false,
  programs: [],
};

/** Finds what a benchmark loads, reads and writes outside its bundle, by untimed calls in a process of its own. */
export class Probe {
  readonly #project: Project;
  readonly #pool: ProcessPool;
  readonly #runtime: Runtime;
  readonly #calls: TracedCalls;
  /** By program, and then by the key of the benchmark. */
  readonly #traces = new WeakMap<Program, Map<string, Promise<Trace>>>();

  constructor(project: Project, pool: ProcessPool, runtime: Runtime, calls: TracedCalls = 'one') {
    this.#calls = calls;
    this.#project = project;
    this.#pool = pool;
    this.#runtime = runtime;
  }

  /** Of the candidate. */
  traceOf(benchmark: Benchmark): Promise<Trace> {
    return this.trace(variantOf(this.#project, benchmark));
  }

  /** Each variant is probed only once. A file that it wrote itself is not among those that it loads or reads. */
  trace(variant: Variant): Promise<Trace> {
    const traces = getOrInsert(this.#traces, variant.program, () => new Map());
    const { key } = variant.declaration;
    const probe = () =>
      this.#probe(variant).catch((error) => {
        // The caller may fetch the contents, and ask again.
        if (error instanceof PointerError) traces.delete(key);
        throw error;
      });
    return getOrInsert(traces, key, probe);
  }

  async #probe(variant: Variant): Promise<Trace> {
    const { root } = variant.program;
    if (isSelfContained(variant.program, this.#project.settings.nodeArgs)) return NO_TRACE;
    const startMs = Date.now();
    const trace = await this.#pool.trace(variant, this.#calls);
    const isOfRunner = (path: string) =>
      isWithin(dirname(variant.program.path), path) ||
      (variant.declaration.usesBundler && BUNDLER.test(packageOf(path)?.name ?? ''));
    const isGiven = (path: string) =>
      !PNP_FILE.test(path) && !isOfRunner(path) && !isOwnWork(path, trace, root, startMs);
    const seen = trace.scripts.filter(isGiven);
    const isWhole = this.#runtime.tracesImports || seen.length === 0;
    const scripts = isWhole ? seen : await withImports(root, seen, this.#runtime.bundling);
    return {
      ...trace,
      scripts,
      reads: trace.reads.filter((path) => isGiven(path) && !scripts.includes(path)),
      listings: trace.listings.filter(isGiven),
      lookups: trace.lookups.filter(isGiven),
    };
  }

  /** Whether any two of these benchmarks would set up or spoil each other's files. */
  async collide(benchmarks: Benchmark[]): Promise<boolean> {
    const traces: Trace[] = [];
    for (const benchmark of benchmarks) traces.push(await this.traceOf(benchmark));
    return traces.some((trace) => traces.some((other) => other !== trace && writesInto(trace, other)));
  }

  /** The same for a benchmark and another version of it. */
  async collidesWith(benchmark: Benchmark, version: Variant): Promise<boolean> {
    const own = await this.traceOf(benchmark);
    if (own.writes.length === 0 && own.reads.length === 0) return false;
    const other = await this.trace(version);
    return writesInto(own, other) || writesInto(other, own);
  }
}

/** Somebody else may edit a file of the project during a probe. Outside the project, not every write is seen. */
function isOwnWork(path: string, { writes }: Trace, root: string, startMs: number): boolean {
  const stats = quietly(() => statSync(path, { throwIfNoEntry: false }));
  if (stats && stats.ctimeMs < startMs) return false;
  return !isWithin(root, path) || ancestors(path).some((entry) => writes.includes(entry));
}

function writesInto(writer: Trace, other: Trace): boolean {
  // Removing or copying a folder names only the folder.
  const written = new Set(writer.writes);
  return [...other.writes, ...other.reads, ...other.scripts].flatMap(ancestors).some((path) => written.has(path));
}
