import { basename, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type BaselineSide, sideWithoutCode } from '../baseline/baseline.js';
import { SnapshotVersions } from '../baseline/snapshot/versions.js';
import { WatchStart } from '../baseline/watch.js';
import { importGraph, reachedFrom } from '../bundle/import-graph.js';
import { type BenchFile, type Benchmark, isComparable } from '../core/benchmark.js';
import type { Wanted } from '../core/request.js';
import type { Result } from '../core/result.js';
import { Filters } from '../project/filters.js';
import { type Affected, narrow } from './affected.js';
import { Comparer } from './compare.js';
import { compareAll } from './jobs.js';
import { savedKeysOf } from './plan.js';
import { referencesBeside } from './references.js';
import { type Session, snapshotMakerOf } from './session.js';
import { findFiles, withNamed } from './suite/find.js';
import { loadSuite } from './suite/load.js';
import { runsUnder } from './suite/select.js';

/** Reruns what has changed, against the code that each benchmark had when it was first seen to work. */
export class Watch {
  readonly #session: Session;
  readonly #wanted: Wanted;
  readonly #start = new WatchStart();
  /** The project files that each bench file's benchmarks load at run time, and that its metrics read. */
  readonly #scripts = new Map<string, string[]>();
  readonly #latest = new Map<string, BenchFile>();
  /** By id, the latest version of each benchmark that is known to work. */
  readonly #working = new Map<string, Benchmark>();
  /** What is wrong with each file that did not, so that it is said once. */
  readonly #faults = new Map<string, string | undefined>();

  #files: string[] = [];

  constructor(session: Session, wanted: Wanted) {
    this.#session = session;
    this.#wanted = wanted;
  }

  async files(): Promise<string[]> {
    const { project, bundler } = this.#session;
    const found = await findFiles(project, bundler.configs, { mentions: false }, savedKeysOf(project));
    return (await withNamed(project, this.#wanted.filters, found, found.files.length === 0)).files;
  }

  /** Whether a bench file has come or gone since the last update. */
  async hasOtherFiles(): Promise<boolean> {
    return !isDeepStrictEqual(await this.files(), this.#files);
  }

  /** Every file that a benchmark reached, and all that a file which does not load imports. */
  async inputs(): Promise<string[]> {
    const { root } = this.#session.project;
    const broken = this.#files
      .filter((file) => this.#faults.has(file.normalize('NFC')))
      .map((file) => join(root, file));
    const graph = broken.length > 0 ? await importGraph(root, broken) : new Map();
    const imported = broken.flatMap((path) => [...reachedFrom(graph, path)]);
    return [...[...this.#latest.values()].flatMap((file) => this.#inputsOf(file)), ...imported];
  }

  /** Runs what the `edited` files bear on. Without them, any file may have changed. */
  async update(edited?: string[]): Promise<Result[]> {
    const session = this.#session;
    session.forgetOutput();
    const files = await this.files();
    this.#files = files;
    const filters = new Filters(this.#wanted.filters, session.project.root, session.project.cwd, files);
    const anywhere = !edited || edited.some((path) => /^(package|[jt]sconfig.*)\.json$/.test(basename(path)));
    const stale = filters.files.filter((path) => {
      const file = this.#latest.get(path);
      return anywhere || !file || this.#inputsOf(file).some((input) => edited.includes(input));
    });
    const withEditedScript = new Set<string>();
    const wants = (file: BenchFile) => {
      const scriptEdited = this.#scripts
        .get(file.path)
        ?.some((path) => !edited || edited.includes(resolve(session.project.root, path)));
      if (scriptEdited) withEditedScript.add(file.path);
      const changed = !!scriptEdited || this.#latest.get(file.path)?.program.hash !== file.program.hash;
      this.#latest.set(file.path, file);
      return changed;
    };
    const { benchmarks, failures } = await loadSuite(session, stale, { wants });

    const broken = failures.filter(({ id, error }) => this.#faults.get(id) !== error);
    for (const { file } of benchmarks) this.#faults.delete(file.path);
    for (const { id, error } of failures) {
      this.#faults.set(id, error);
      this.#latest.delete(id);
      for (const [known, { file }] of this.#working) if (file.path === id) this.#working.delete(known);
    }
    const runnable = filters
      .apply(benchmarks, ({ file }) => file.path)
      .matched.filter((benchmark) => runsUnder(this.#wanted, benchmark));
    for (const { id, file } of runnable) if (withEditedScript.has(file.path)) this.#working.delete(id);
    return [...(await this.#compare(await this.#affectedAmong(runnable), benchmarks)), ...broken];
  }

  /** Leaves out each benchmark that runs what it ran when it was last shown. */
  async #affectedAmong(benchmarks: Benchmark[]): Promise<Benchmark[]> {
    const affected: Affected = new Map();
    const known = benchmarks.filter(({ id }) => this.#working.has(id));
    const sideOf = async ({ id }: Benchmark): Promise<BaselineSide> => {
      const { program } = (this.#working.get(id) as Benchmark).file;
      return { ...sideWithoutCode('no baseline'), versions: [{ program, code: 'different', asInPlace: String }] };
    };
    if (known.length > 0) await narrow(this.#session, { notes: [], sideOf }, known, affected);
    const changed = benchmarks.filter((benchmark) => affected.has(benchmark) || !known.includes(benchmark));
    const shown = new Set([...changed, ...referencesBeside(changed, benchmarks)]);
    return benchmarks.filter((benchmark) => shown.has(benchmark));
  }

  async #compare(benchmarks: Benchmark[], declared: Benchmark[]): Promise<Result[]> {
    const session = this.#session;
    const snapshots = snapshotMakerOf(session, this.#files);
    snapshots.readSourcesOf(benchmarks);
    const baseline = this.#start.baselineFor(new SnapshotVersions(snapshots, session));
    const comparer = new Comparer(session, benchmarks, { baseline, snapshots, comparisons: benchmarks.length });
    // A watch has no end at which its trees could be removed.
    const results = await session.scratch.during(() => compareAll(session, comparer, { benchmarks, declared }));
    for (const [index, benchmark] of benchmarks.entries()) {
      const result = results[index] as Result;
      this.#working.delete(benchmark.id);
      if (result.value === undefined) continue;
      this.#working.set(benchmark.id, benchmark);
      if (isComparable(benchmark)) await this.#start.remember(benchmark, result, snapshots);
      const usage = await snapshots.working.usageOf(benchmark);
      const scripts = result.kind === 'time' ? snapshots.contentsOf(usage).scripts : usage.read;
      this.#scripts.set(benchmark.file.path, [
        ...new Set([...(this.#scripts.get(benchmark.file.path) ?? []), ...scripts]),
      ]);
    }
    return results;
  }

  #inputsOf({ path, inputs }: BenchFile): string[] {
    return [...inputs, ...(this.#scripts.get(path) ?? [])].map((input) => resolve(this.#session.project.root, input));
  }
}
