import type { Declaration } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import type { Program, Trace } from '../core/program.js';
import type { Runtime } from '../core/runtime.js';
import { together } from '../core/util.js';
import type { Scratch } from '../project/scratch.js';
import { pinnableCpus, pinToCpu } from '../project/system/pin.js';
import type { Child } from '../runtimes/child.js';
import type { CommandName, Commands, Load } from '../worker/protocol.js';
import { type Counter, withCounter } from './count/counter.js';
import { currentSlot } from './job-slot.js';
import { HeadStartLauncher } from './launcher.js';
import { TraceLog } from './trace/log.js';
import type { Pool, Sampler, StartOptions, Variant } from './variant.js';
import { blaming, enter, thenLeave } from './worker.js';

const RETRACE_NS = 500e6;

export interface PoolOptions {
  root: string;
  runtime: Runtime;
  nodeArgs: string[];
  scratch: Scratch;
  signal?: AbortSignal;
}

/** Everything that is done with real child processes. */
export class ProcessPool implements Pool {
  bestCalibrationNs: number | undefined;
  readonly #launcher: HeadStartLauncher;
  #cpus: number[] | undefined;

  constructor({ scratch: { reaper, folder }, ...options }: PoolOptions) {
    this.#launcher = new HeadStartLauncher({ ...options, reaper, folder });
  }

  /** Starts the runtime for the next untimed process of this program. */
  startAhead(program: Program): void {
    this.#launcher.startAhead(program);
  }

  close(): Promise<void> {
    return this.#launcher.close();
  }

  get cpus(): number[] {
    this.#cpus ??= pinnableCpus();
    const slot = currentSlot();
    return slot === undefined ? this.#cpus : this.#cpus.slice(slot, slot + 1);
  }

  async withSamplers<T>(
    variants: Variant[],
    options: StartOptions,
    use: (samplers: Sampler[]) => Promise<T>,
  ): Promise<T> {
    const children = await this.#launcher.prepared(variants, options.touchHeap);
    return thenLeave(children, variants, async () => {
      const openSide = (side: number) =>
        open(children[side] as Child, variants[side] as Variant, options).then((sampler) => this.#gauged(sampler));
      if (variants.every(({ program }) => program.hermetic))
        return use(await together([...variants.keys()].map(openSide)));
      const samplers: Sampler[] = [];
      for (const side of variants.keys()) samplers.push(await openSide(side));
      return use(samplers);
    });
  }

  /** What a bundle registers. */
  async list(program: Program, onOutput?: (text: string) => void, watch?: Load['watch']): Promise<Declaration[]> {
    const child = this.#launcher.plain(program);
    try {
      return await child.request(
        'load',
        { bundle: program.path, root: program.root, watch, environment: program.environment, globals: program.globals },
        program.loadTimeoutSeconds,
      );
    } finally {
      await child.close();
      onOutput?.(await child.takeOutput());
    }
  }

  readMetric(variant: Variant, watch?: Load['watch']): Promise<number> {
    return this.#untimed(variant, watch, (child) => child.request('read', null, variant.timeoutSeconds));
  }

  /** Runs the hooks around a benchmark, and not its body. */
  async setUpOnce(variant: Variant): Promise<void> {
    await this.#untimed(variant, undefined, async () => {});
  }

  async callOnce(variant: Variant): Promise<void> {
    await this.#untimed(variant, undefined, (child) => child.request('first', { check: true }, variant.timeoutSeconds));
  }

  /** Also finds a fault of the body, sooner than valgrind would. */
  waitingShare(variant: Variant): Promise<number> {
    return this.#untimed(variant, undefined, async (child) => {
      await child.request('first', { check: true }, variant.timeoutSeconds);
      return variant.declaration.cold ? 0 : child.request('waiting', null, variant.timeoutSeconds);
    });
  }

  /** Sets a benchmark up under valgrind, which writes to the empty `folder`. */
  withCounter<T>(variant: Variant, folder: string, use: (counter: Counter) => Promise<T>): Promise<T> {
    return withCounter(this.#launcher, variant, folder, use);
  }

  /** The files that one call touches, from loading to teardown. */
  async trace(variant: Variant): Promise<Trace> {
    const log = new TraceLog(variant.program);
    try {
      await this.#callTraced(variant, log).catch((error) => {
        if (!(error instanceof BenchFailure) || error.kind === 'timeout') throw error;
        // Being watched may be the cause. If so, what was seen until then has to do.
        return this.#untimed(variant, undefined, (child) => firstCall(child, variant));
      });
      return log.read();
    } finally {
      log.discard();
    }
  }

  /** Runs a benchmark for a short while under the debugger, which sees where a value that has no stack is thrown. */
  async retrace(variant: Variant): Promise<unknown> {
    if (variant.declaration.kind === 'metric') return this.readMetric(variant, 'throws');
    return this.#untimed(variant, 'throws', async (child) => {
      await child.request('first', { check: true }, variant.timeoutSeconds);
      for (let calls = 1, spentNs = 0; spentNs < RETRACE_NS; calls *= 2) {
        spentNs += (await child.request('slice', { calls }, variant.timeoutSeconds)).spanNs;
      }
    });
  }

  #gauged(sampler: Sampler): Sampler {
    const slice = async (calls: number) => {
      const made = await sampler.slice(calls);
      if (made.calibrationsNs)
        this.bestCalibrationNs = Math.min(
          Math.max(...made.calibrationsNs),
          this.bestCalibrationNs ?? Number.POSITIVE_INFINITY,
        );
      return made;
    };
    return { ...sampler, slice };
  }

  #callTraced(variant: Variant, log: TraceLog): Promise<void> {
    const { program } = variant;
    const child = this.#launcher.plain(program, log);
    const call = async () => {
      // The user's own preloads have run when this is answered.
      await child.request('prepare', { bytes: 0 }, program.loadTimeoutSeconds);
      await log.ignoring(() =>
        child.request('supply', { bundle: program.path, globals: variant.globals }, program.loadTimeoutSeconds),
      );
      await enter(child, variant);
      log.lookAround(child.pid);
      await firstCall(child, variant);
      log.lookAround(child.pid);
    };
    return thenLeave([child], [variant], () => blaming(variant, call));
  }

  #untimed<T>(variant: Variant, watch: Load['watch'], use: (child: Child) => Promise<T>): Promise<T> {
    const child = this.#launcher.plain(variant.program);
    return thenLeave([child], [variant], () =>
      blaming(variant, () => enter(child, variant, watch).then(() => use(child))),
    );
  }
}

function firstCall(child: Child, { declaration, timeoutSeconds }: Variant): Promise<unknown> {
  if (declaration.kind === 'metric') return child.request('read', null, timeoutSeconds);
  return child.request('first', { check: false }, timeoutSeconds);
}

async function open(child: Child, variant: Variant, { check, hold, watch }: StartOptions): Promise<Sampler> {
  const ask = <Name extends CommandName>(command: Name, given: Commands[Name]['given']) =>
    blaming(variant, () => child.request(command, given, variant.timeoutSeconds));
  await blaming(variant, () => enter(child, variant, watch));
  return {
    first: await ask('first', { check, hold }),
    habits: () => ask('habits', null),
    slice: (calls) => withCompiling(child, () => ask('slice', { calls })),
    prime: () => ask('prime', null),
    allocation: (calls) => withCompiling(child, () => ask('allocation', { calls })),
    startProfile: () => ask('startProfile', null),
    stopProfile: () => ask('stopProfile', null),
    floorNs: () => ask('floor', null),
    pin: (cpu) => pinToCpu(child.pid as number, cpu),
  };
}

async function withCompiling<T extends { compilingNs?: number }>(
  { optimiser }: Child,
  step: () => Promise<T>,
): Promise<T> {
  optimiser?.takeNs();
  const reply = await step();
  reply.compilingNs ??= optimiser?.takeNs();
  return reply;
}
