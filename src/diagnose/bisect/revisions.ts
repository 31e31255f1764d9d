import type { Baseline, Version } from '../../baseline/baseline.js';
import { Footprints } from '../../baseline/footprint/footprints.js';
import { RevisionBaseline } from '../../baseline/revision.js';
import { pathsIn } from '../../baseline/tree/compare.js';
import { WorkingTree } from '../../baseline/tree/working.js';
import { explainFailure } from '../../bundle/explain.js';
import { codeOfProgram } from '../../bundle/programs.js';
import type { Benchmark } from '../../core/benchmark.js';
import { BenchFailure, UserError } from '../../core/errors.js';
import type { Judgement } from '../../core/result.js';
import type { TestPlan } from '../../core/stats/sequential.js';
import { getOrInsert } from '../../core/util.js';
import type { Measurements } from '../../core/verdict/facts.js';
import { judge } from '../../core/verdict/judge.js';
import { DEFAULT_TOLERANCE_PERCENT } from '../../core/verdict/numbers.js';
import { Probe } from '../../measure/probe.js';
import { finish } from '../../measure/schedule.js';
import { asExclusive, runOnce, type Steps, variantOf } from '../../measure/variant.js';
import { isFolder, namesIn, portable } from '../../project/files/paths.js';
import { markOfFile } from '../../project/files/read.js';
import { isOutOfRoom } from '../../project/files/write.js';
import { git } from '../../project/git.js';
import { tolerancePercentOf } from '../../project/settings.js';
import { changeOutsideBundle } from '../../run/affected.js';
import { withEqualColdPaths } from '../../run/cold-paths.js';
import type { Session } from '../../run/session.js';

/** Why a benchmark does not run at a commit. */
export interface Unrunnable {
  problem: string;
  /** The cause may lie outside the commit, as with a failed install or a timeout. */
  mayPass: boolean;
}

/** A benchmark as one commit would have run it, with the working folder's workload. */
export interface Revised extends Version {
  /** It differs from the working folder in nothing but its bundle. */
  differsOnlyInBundle: boolean;
}

/** Without a tolerance, the benchmark's own holds. */
type Test = Partial<Omit<TestPlan, 'maxPairs'>>;

/** Builds the working folder's benchmarks at any commit, and compares two commits with each other. */
export class Revisions {
  readonly working: WorkingTree;
  readonly #session: Session;
  readonly #top: string;
  readonly #footprints: Footprints;
  /** These two are by the hash of the commit. */
  readonly #baselines = new Map<string, Baseline>();
  readonly #versions = new Map<string, Map<Benchmark, Promise<Revised | Unrunnable>>>();
  readonly #calls = new WeakMap<Revised, Promise<Revised | Unrunnable>>();

  constructor(session: Session, top: string) {
    const { project, pool, runtime, bundler } = session;
    // What is not measured is decided here, so the files of a later call count too.
    this.#session = { ...session, probe: new Probe(project, pool, runtime, 'as measured') };
    this.#top = top;
    this.working = new WorkingTree(project, this.#session.probe, runtime.bundling);
    this.#footprints = new Footprints(pool, runtime, bundler.memo);
  }

  /** How many commits have been checked out. They stay on disk until the session ends. */
  get checkouts(): number {
    return this.#baselines.size;
  }

  /** The benchmark at a commit. It has not been called yet. */
  built(benchmark: Benchmark, hash: string): Promise<Revised | Unrunnable> {
    const versions = getOrInsert(this.#versions, hash, () => new Map());
    return getOrInsert(versions, benchmark, () => this.#build(benchmark, hash).catch((error) => this.refusalOf(error)));
  }

  /** The same, once a call has shown that it runs. */
  async running(benchmark: Benchmark, hash: string): Promise<Revised | Unrunnable> {
    const version = await this.built(benchmark, hash);
    if ('problem' in version) return version;
    const { pool, project } = this.#session;
    return getOrInsert(this.#calls, version, () =>
      runOnce(pool, variantOf(project, benchmark, version)).then(
        () => version,
        (error) => this.refusalOf(error),
      ),
    );
  }

  /** Whether two commits run and read the same. A metric is always read. */
  async runAlike(benchmark: Benchmark, before: Revised, after: Revised): Promise<boolean> {
    if (benchmark.declaration.kind === 'metric' || !(await this.#useAlike(benchmark, before, after))) return false;
    const textOf = ({ program, asInPlace = String }: Revised) => asInPlace(codeOfProgram(program));
    if (textOf(before) === textOf(after)) return true;
    const sideOf = (version: Revised) => ({
      ...version,
      variant: variantOf(this.#session.project, benchmark, version),
    });
    return (await this.#footprints.changeIn(benchmark.id, sideOf(before), sideOf(after))) === undefined;
  }

  async compare(benchmark: Benchmark, before: Revised, after: Revised, test: Test = {}): Promise<Judgement> {
    const { declaration } = benchmark;
    const tolerancePercent = test.tolerancePercent ?? tolerancePercentOf(this.#session.project, declaration);
    return judge({
      kind: declaration.kind,
      baseline: { code: 'different', shared: before.shared ?? after.shared },
      tolerancePercent,
      ...(await finish(this.#measure(benchmark, before, after, { ...test, tolerancePercent }))),
    });
  }

  /** An error that is no fault of the commit is thrown on. */
  refusalOf(error: unknown): Unrunnable {
    this.#session.scratch.signal?.throwIfAborted();
    if (isOutOfRoom(error)) throw error;
    const mayPass = !(error instanceof BenchFailure) || error.kind === 'timeout' || error.kind === 'died';
    return { problem: explainFailure(error), mayPass };
  }

  /** Whether at most their bundles differ. Two commits can agree in a file or a package that has changed since. */
  async #useAlike(benchmark: Benchmark, before: Revised, after: Revised): Promise<boolean> {
    if (before.differsOnlyInBundle || after.differsOnlyInBundle)
      return before.differsOnlyInBundle && after.differsOnlyInBundle;
    const own = await this.#markOfUsage(benchmark, before);
    return own !== undefined && own === (await this.#markOfUsage(benchmark, after));
  }

  /** A text that changes with all that a version uses besides its bundle. Undefined where not all of that is known. */
  async #markOfUsage(benchmark: Benchmark, version: Version): Promise<string | undefined> {
    const { project, probe, runtime } = this.#session;
    const { program, shared } = version;
    const trace = await probe.trace(variantOf(project, benchmark, version));
    if (shared || trace.isPartial) return undefined;
    const lockFiles = runtime.bundling.lockFiles(program.root, () => codeOfProgram(program));
    const nameOf = (path: string) => portable(program.root, path);
    const files = [...pathsIn(trace), ...lockFiles].map(
      (path) => `${nameOf(path)} ${isFolder(path) || markOfFile(path)}`,
    );
    const listings = trace.listings.map((folder) => [nameOf(folder), ...namesIn(folder).sort()].join('/'));
    return JSON.stringify([files.sort(), listings.sort(), program.nodeArgs, program.globals]);
  }

  async *#measure(benchmark: Benchmark, before: Version, after: Version, test: Test): Steps<Measurements> {
    const { project, observer, probe } = this.#session;
    const [baseline, candidate] = [variantOf(project, benchmark, before), variantOf(project, benchmark, after)];
    if (benchmark.declaration.kind === 'metric')
      return { baselineReading: yield* observer.alone(baseline), candidate: yield* observer.alone(candidate) };
    const collide = await probe.collidesWith(benchmark, baseline);
    const { tolerancePercent = DEFAULT_TOLERANCE_PERCENT, comparisons = 1, strict } = test;
    const sides = withEqualColdPaths([baseline, collide ? asExclusive(candidate) : candidate]);
    return { pairs: yield* observer.pairs(sides, { tolerancePercent, comparisons, strict }) };
  }

  async #build(benchmark: Benchmark, hash: string): Promise<Revised | Unrunnable> {
    const baseline = getOrInsert(this.#baselines, hash, () => {
      const commit = { ref: git(this.#top, ['rev-parse', '--short', hash]), hash, top: this.#top };
      return new RevisionBaseline(commit, this.working, this.#session);
    });
    const side = await baseline.sideOf(benchmark);
    this.#session.scratch.signal?.throwIfAborted();
    // Any further version has the commit's own workload, which may do other work.
    const [version] = side.versions;
    if (side.problem !== undefined) return { problem: side.problem, mayPass: false };
    if (!version) throw new UserError('The commit has no code for this benchmark.');
    return { ...version, differsOnlyInBundle: changeOutsideBundle(benchmark, side) === undefined };
  }
}
