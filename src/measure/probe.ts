import { statSync } from 'node:fs';
import { withImports } from '../bundle/import-graph.js';
import type { Benchmark, Trace } from '../core/benchmark.js';
import type { Runtime } from '../core/runtime.js';
import { getOrInsert } from '../core/util.js';
import { ancestors, isFile, isWithin } from '../project/files/paths.js';
import type { Project } from '../project/settings.js';
import type { ProcessPool } from './pool.js';
import { type Variant, variantOf } from './variant.js';

const PRELOAD = /^(-r|--require|--import|--(experimental-)?loader)\b/;
/** These are Yarn's `node_modules`, and differ between machines. */
const PNP_FILE = /[\\/]\.pnp\.[\w.]+$/;
const NOTHING: Trace = { scripts: [], reads: [], writes: [] };

/** Finds what a benchmark loads, reads and writes outside its bundle, by one untimed call in a process of its own. */
export class Probe {
  readonly #project: Project;
  readonly #pool: ProcessPool;
  readonly #runtime: Runtime;
  readonly #programsFolder: string;
  readonly #traces = new WeakMap<Benchmark, Promise<Trace>>();

  constructor(project: Project, pool: ProcessPool, runtime: Runtime, programsFolder: string) {
    this.#project = project;
    this.#pool = pool;
    this.#runtime = runtime;
    this.#programsFolder = programsFolder;
  }

  /** Of the candidate, which is probed only once. */
  traceOf(benchmark: Benchmark): Promise<Trace> {
    return getOrInsert(this.#traces, benchmark, () => this.trace(variantOf(this.#project, benchmark)));
  }

  /** A file that the benchmark wrote itself is not among those that it loads or reads. */
  async trace(variant: Variant): Promise<Trace> {
    const { nodeArgs } = this.#project.settings;
    if (variant.program.hermetic && !nodeArgs.some((flag) => PRELOAD.test(flag))) return NOTHING;
    const startMs = Date.now();
    const { scripts, reads, writes } = await this.#pool.trace(variant);
    const isGiven = (path: string) =>
      !PNP_FILE.test(path) && !isWithin(this.#programsFolder, path) && isFile(path) && statSync(path).ctimeMs < startMs;
    const seen = scripts.filter(isGiven);
    const isWhole = this.#runtime.tracesImports || seen.length === 0;
    const loaded = isWhole ? seen : await withImports(variant.program.root, seen, this.#runtime.bundling);
    return { scripts: loaded, reads: reads.filter((path) => isGiven(path) && !loaded.includes(path)), writes };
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

function writesInto(writer: Trace, other: Trace): boolean {
  // Removing or copying a folder names only the folder.
  const written = new Set(writer.writes);
  return [...other.writes, ...other.reads, ...other.scripts].flatMap(ancestors).some((path) => written.has(path));
}
