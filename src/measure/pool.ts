import { basename } from 'node:path';
import type { Declaration, Program, Trace } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import type { Slice } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import type { Coverage, FirstOptions, Load } from '../core/protocol.js';
import type { Worker } from '../core/runtime.js';
import { together } from '../core/util.js';
import { refusePointers } from '../project/lfs.js';
import { thisMachine } from '../project/machine.js';
import type { Scratch } from '../project/scratch.js';
import { flagsInEnvironment } from '../project/system/node-flags.js';
import { pinnableCpus } from '../project/system/pin.js';
import { callAsMeasured } from './calls.js';
import { type Counter, withCounter } from './count/counter.js';
import { currentSlot } from './schedule.js';
import { callTraced, type TracedCalls, TraceLog } from './trace/log.js';
import { hasPreload, isSelfContained, type Pool, type Sampler, type StartOptions, type Variant } from './variant.js';
import { type Ask, enter, firstCall, Launcher, type PoolOptions, thenLeave } from './workers.js';

const RETRACE_NS = 500e6;

type ListOptions = Pick<Load, 'watch' | 'shiftsClock'> & Pick<Variant, 'onOutput'>;

export class ProcessPool implements Pool {
  bestCalibrationNs: number | undefined;
  readonly #launcher: Launcher;
  readonly #options: PoolOptions;
  readonly #scratch: Scratch;
  #cpus: number[] | undefined;

  constructor(options: PoolOptions) {
    this.#launcher = new Launcher(options);
    this.#options = options;
    this.#scratch = options.scratch;
  }

  /**
   * What `work` learns from an untimed process of this program, from the cache where an earlier run has learnt it. That
   * is kept only for a program that can meet nothing but its bundle. `more` is all else that the answer depends on.
   */
  async cached<T>(
    slot: string,
    program: Program,
    more: unknown,
    work: () => Promise<T>,
    lasts = (_: T) => true,
  ): Promise<T> {
    const { runtime, nodeArgs, scratch } = this.#options;
    const { path, environment, globals, nodeArgs: args = nodeArgs, mayReadVariables } = program;
    if (!isSelfContained(program, nodeArgs) || hasPreload(flagsInEnvironment()) || globals?.dom) return work();
    const variables = mayReadVariables ? process.env : process.env.NODE_OPTIONS;
    const key = JSON.stringify([basename(path), environment, globals, thisMachine(runtime), args, variables, more]);
    const known = scratch.cache.read<T>(slot, key);
    if (known !== undefined) return known;
    const found = await work();
    if (lasts(found)) scratch.cache.write(slot, key, found);
    return found;
  }

  /** Starts the runtime for the next untimed worker of this program. */
  startAhead(program: Program): void {
    this.#launcher.startAhead(program);
  }

  close(): Promise<void> {
    return this.#launcher.close();
  }

  /** Aborts when the run is to end. */
  get signal(): AbortSignal | undefined {
    return this.#options.signal;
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
    const workers = await this.#launcher.prepared(variants, options.touchHeap);
    return thenLeave(workers, variants, async () => {
      const openSide = (side: number) => this.#open(workers[side] as Worker, variants[side] as Variant, options);
      if (variants.every(({ program }) => program.hermetic))
        return use(await together([...variants.keys()].map(openSide)));
      const samplers: Sampler[] = [];
      for (const side of variants.keys()) samplers.push(await openSide(side));
      return use(samplers);
    });
  }

  async list(program: Program, { onOutput, ...options }: ListOptions = {}): Promise<Declaration[]> {
    const { path: bundle, root, environment, globals, loadTimeoutSeconds } = program;
    const worker = this.#launcher.untimed(program);
    try {
      return await worker.request('load', { bundle, root, environment, globals, ...options }, loadTimeoutSeconds);
    } finally {
      await worker.close();
      onOutput?.(await worker.takeOutput());
    }
  }

  readMetric(variant: Variant, watch?: Load['watch']): Promise<number> {
    return this.#untimed(variant, watch, (ask) => ask('read', null));
  }

  /** Runs the hooks around a benchmark, and not its body. */
  async setUpOnce(variant: Variant): Promise<void> {
    await this.#untimed(variant, undefined, async () => {});
  }

  async callOnce(variant: Variant): Promise<void> {
    await this.#untimed(variant, undefined, (ask) => ask('first', { check: true }));
  }

  /** Each benchmark gets a process of its own, since what one leaves behind could hide a function from the next. */
  coverageOf(variant: Variant): Promise<Coverage> {
    return this.#untimed(variant, 'coverage', async (ask) => {
      await ask('first', { check: false });
      // V8 inlines a function only once it has reported it.
      const early = await ask('coverage', null);
      await callAsMeasured(ask, variant.declaration);
      const late = await ask('coverage', null);
      return { ends: [...early.ends, ...late.ends], texts: late.texts };
    });
  }

  /** Also finds a fault of the body, sooner than valgrind would. */
  beforeCounting(variant: Variant): Promise<{ waitingShare: number; outcome: Outcome }> {
    return this.#untimed(variant, undefined, async (ask) => {
      await ask('first', watchingResults(variant));
      const waitingShare = variant.declaration.cold ? 0 : await ask('waiting', null);
      return { waitingShare, outcome: await ask('outcome', { leastCalls: 1 }) };
    });
  }

  outcomeOf(variant: Variant, leastCalls: number): Promise<Outcome> {
    return this.#untimed(variant, undefined, async (ask) => {
      await ask('first', watchingResults(variant));
      return ask('outcome', { leastCalls });
    });
  }

  /** Sets a benchmark up under valgrind, which writes to the empty `folder`. */
  withCounter<T>(variant: Variant, folder: string, use: (counter: Counter) => Promise<T>): Promise<T> {
    return withCounter(this.#launcher, variant, folder, use);
  }

  /** The files that the calls touch, from loading to teardown. */
  async trace(variant: Variant, calls: TracedCalls = 'one'): Promise<Trace> {
    this.#scratch.requireIntact();
    const log = new TraceLog(variant.program);
    const readLog = () => {
      const trace = log.read();
      refusePointers(variant.program.root, [...trace.scripts, ...trace.reads]);
      return trace;
    };
    try {
      await callTraced(this.#launcher, variant, log, calls);
      return readLog();
    } catch (error) {
      if (!(error instanceof BenchFailure) || error.kind === 'timeout') throw error;
      const seen = readLog();
      // Being watched may be the cause. If so, what was seen until then has to do.
      await this.#untimed(variant, undefined, (ask) => firstCall(ask, variant));
      return { ...seen, isPartial: true };
    } finally {
      // Without its log, the call would seem to have touched nothing.
      this.#scratch.requireIntact(log.path);
      log.discard();
    }
  }

  /** Runs a benchmark for a short while under the debugger, which sees where a value that has no stack is thrown. */
  async retrace(variant: Variant): Promise<unknown> {
    if (variant.declaration.kind === 'metric') return this.readMetric(variant, 'throws');
    return this.#untimed(variant, 'throws', async (ask) => {
      await ask('first', { check: true });
      for (let calls = 1, spentNs = 0; spentNs < RETRACE_NS; calls *= 2) {
        spentNs += (await ask('slice', { calls })).spanNs;
      }
    });
  }

  async #open(worker: Worker, variant: Variant, { check, hold, watch }: StartOptions): Promise<Sampler> {
    const ask = await enter(worker, variant, watch);
    const { hidesWaits, ...first } = await ask('first', { ...(check ? watchingResults(variant) : { check }), hold });
    return {
      first,
      hidesWaits,
      pacing: this.#options.runtime,
      habits: () => ask('habits', null),
      outcome: () => ask('outcome', { leastCalls: 1 }),
      slice: async (calls) => this.#noteCalibration(await ask('slice', { calls })),
      prime: () => ask('prime', null),
      allocation: (calls) => ask('allocation', { calls }),
      startProfile: () => ask('startProfile', null),
      stopProfile: () => ask('stopProfile', null),
      floorNs: () => ask('floor', null),
      pin: (cpu) => worker.pin(cpu),
    };
  }

  #noteCalibration(slice: Slice): Slice {
    if (!slice.calibrationsNs) return slice;
    const lastingNs = Math.max(...slice.calibrationsNs);
    this.bestCalibrationNs = Math.min(lastingNs, this.bestCalibrationNs ?? lastingNs);
    return slice;
  }

  async #untimed<T>(variant: Variant, watch: Load['watch'], use: (ask: Ask) => Promise<T>): Promise<T> {
    const worker = this.#launcher.untimed(variant.program);
    return thenLeave([worker], [variant], () => enter(worker, variant, watch).then(use));
  }
}

function watchingResults({ declaration, describesResults, program }: Variant): FirstOptions {
  return { check: true, again: !declaration.cold, describeFrom: describesResults ? program.root : undefined };
}
