import { builtCopyOf } from '../baseline/output/copy.js';
import { BuildNeeded } from '../baseline/output/needs.js';
import { SnapshotMaker } from '../baseline/snapshot/maker.js';
import { WorkingTree } from '../baseline/tree/working.js';
import { Bundler } from '../bundle/bundler.js';
import { nodeArgsOf } from '../bundle/tsconfig.js';
import type { Benchmark } from '../core/benchmark.js';
import { codeOf } from '../core/errors.js';
import type { Emit } from '../core/events.js';
import type { Runtime } from '../core/runtime.js';
import { Observer } from '../measure/observer.js';
import { ProcessPool } from '../measure/pool.js';
import { Probe } from '../measure/probe.js';
import { type Variant, variantOf } from '../measure/variant.js';
import { isWithin } from '../project/files/paths.js';
import { type Machine, thisMachine } from '../project/machine.js';
import { Scratch } from '../project/scratch.js';
import type { InferredBuild, Project } from '../project/settings.js';
import { findRuntime } from '../runtimes/table.js';

export interface Caller {
  onEvent?: Emit;
  signal?: AbortSignal;
}

/** The parts of one run. None of them is shared with another run, and the folders below this one get only those that they use. */
export interface Session {
  readonly project: Project;
  readonly runtime: Runtime;
  readonly machine: Machine;
  readonly emit: Emit;
  readonly scratch: Scratch;
  readonly bundler: Bundler;
  readonly pool: ProcessPool;
  readonly probe: Probe;
  readonly observer: Observer;
  /** Every process of a benchmark prints the same, so that is told only once, until this is called. */
  forgetOutput(): void;
}

/**
 * Runs `work`, and leaves no process and no scratch file behind. If its plan shows that the benchmarks need a build,
 * `work` starts again in a built copy of the working folder.
 */
export async function withSession<T>(
  project: Project,
  { onEvent = () => {}, signal }: Caller,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const hasPrinted = new Set<string>();
  const emit: Emit = (event) => {
    if (event.type === 'output' && (event.text.trim() === '' || hasPrinted.has(event.id))) return;
    if (event.type === 'output') hasPrinted.add(event.id);
    onEvent(event);
  };
  const shared = { emit, signal, forgetOutput: () => hasPrinted.clear() };

  let build: InferredBuild | undefined;
  for (;;) {
    const scratch = build && new Scratch(project.root, signal);
    try {
      const opened = build && scratch ? await builtCopyOf({ project, scratch, emit }, build) : project;
      return await inSession(opened, shared, work);
    } catch (error) {
      if (!(error instanceof BuildNeeded)) throw error;
      build = error.build;
      emit({ type: 'stage', stage: 'building' });
    } finally {
      scratch?.close();
    }
  }
}

async function inSession<T>(
  project: Project,
  { emit, signal, forgetOutput }: Pick<Session, 'emit' | 'forgetOutput'> & Pick<Caller, 'signal'>,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  emit({ type: 'stage', stage: 'finding' });
  const { root, settings } = project;
  const runtime = await findRuntime(root, settings.runtimeCommand);
  const nodeArgs = nodeArgsOf(root, settings);
  const scratch = new Scratch(root, signal);
  const pool = new ProcessPool({ root, runtime, nodeArgs, scratch, signal });
  const bundler = new Bundler(root, settings, runtime, scratch);
  try {
    bundler.configs.check();
    return await work({
      ...{ project, runtime, emit, scratch, bundler, pool },
      machine: thisMachine(runtime),
      probe: new Probe(project, pool, runtime),
      observer: new Observer(pool, scratch),
      forgetOutput,
    });
  } catch (error) {
    signal?.throwIfAborted();
    const { path = '' } = error as NodeJS.ErrnoException;
    if (codeOf(error) === 'ENOENT' && isWithin(scratch.folder, path)) scratch.requireIntact(path);
    throw error;
  } finally {
    bundler.close();
    await pool.close();
    scratch.close();
  }
}

/** The benchmark as the working folder has it. Only this variant's prints are shown. */
export function candidateOf({ project, emit }: Pick<Session, 'project' | 'emit'>, benchmark: Benchmark): Variant {
  return { ...variantOf(project, benchmark), onOutput: (text) => emit({ type: 'output', id: benchmark.id, text }) };
}

/** The working folder as it is now, ready to be stored. `benchFiles` are all those of the project. */
export function snapshotMakerOf(session: Session, benchFiles: string[]): SnapshotMaker {
  const { project, probe, runtime, bundler, machine } = session;
  return new SnapshotMaker(new WorkingTree(project, probe, runtime.bundling), bundler, machine, benchFiles);
}
