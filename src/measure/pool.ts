import type { Declaration } from '../core/benchmark.js';
import { BenchFailure } from '../core/errors.js';
import type { Program, Trace } from '../core/program.js';
import { together } from '../core/util.js';
import { pinnableCpus, pinToCpu } from '../project/system/pin.js';
import type { Child } from '../runtimes/child.js';
import type { CommandName, Commands, Load } from '../worker/protocol.js';
import { type Counter, withCounter } from './count/counter.js';
import { currentLane } from './job-slot.js';
import type { Launcher } from './launcher.js';
import { TraceLog } from './trace/log.js';
import type { Lab, Sampler, StartOptions, Target } from './variant.js';
import { blaming, enter, thenLeave } from './worker.js';

const RETRACE_NS = 500e6;

/** Everything that is done with real child processes. */
export class ProcessLab implements Lab {
  bestGaugeNs: number | undefined;
  readonly #launcher: Launcher;
  #cpus: number[] | undefined;

  constructor(launcher: Launcher) {
    this.#launcher = launcher;
  }

  get cpus(): number[] {
    this.#cpus ??= pinnableCpus();
    const lane = currentLane();
    return lane === undefined ? this.#cpus : this.#cpus.slice(lane, lane + 1);
  }

  async withSamplers<T>(
    targets: Target[],
    options: StartOptions,
    use: (samplers: Sampler[]) => Promise<T>,
  ): Promise<T> {
    const children = await this.#launcher.prepared(targets, options.touchHeap);
    return thenLeave(children, targets, async () => {
      const openSide = (side: number) =>
        open(children[side] as Child, targets[side] as Target, options).then((sampler) => this.#gauged(sampler));
      if (targets.every(({ program }) => program.sealed)) return use(await together([...targets.keys()].map(openSide)));
      const samplers: Sampler[] = [];
      for (const side of targets.keys()) samplers.push(await openSide(side));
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

  readMetric(target: Target, watch?: Load['watch']): Promise<number> {
    return this.#untimed(target, watch, (child) => child.request('read', null, target.timeoutSeconds));
  }

  /** Runs the hooks around a benchmark, and not its body. */
  async setUpOnce(target: Target): Promise<void> {
    await this.#untimed(target, undefined, async () => {});
  }

  async callOnce(target: Target): Promise<void> {
    await this.#untimed(target, undefined, (child) => child.request('first', { check: true }, target.timeoutSeconds));
  }

  /** Also finds a fault of the body, sooner than valgrind would. */
  waitingShare(target: Target): Promise<number> {
    return this.#untimed(target, undefined, async (child) => {
      await child.request('first', { check: true }, target.timeoutSeconds);
      return target.declaration.cold ? 0 : child.request('waiting', null, target.timeoutSeconds);
    });
  }

  /** Sets a benchmark up under valgrind, which writes to the empty `folder`. */
  withCounter<T>(target: Target, folder: string, use: (counter: Counter) => Promise<T>): Promise<T> {
    return withCounter(this.#launcher, target, folder, use);
  }

  /** The files that one call touches, from loading to teardown. */
  async trace(target: Target): Promise<Trace> {
    const log = new TraceLog(target.program);
    try {
      await this.#callTraced(target, log).catch((error) => {
        if (!(error instanceof BenchFailure) || error.kind === 'timeout') throw error;
        // Being watched may be the cause. If so, what was seen until then has to do.
        return this.#untimed(target, undefined, (child) => firstCall(child, target));
      });
      return log.read();
    } finally {
      log.discard();
    }
  }

  /** Runs a benchmark for a short while under the debugger, which sees where a value that has no stack is thrown. */
  async retrace(target: Target): Promise<unknown> {
    if (target.declaration.kind === 'metric') return this.readMetric(target, 'throws');
    return this.#untimed(target, 'throws', async (child) => {
      await child.request('first', { check: true }, target.timeoutSeconds);
      for (let calls = 1, spentNs = 0; spentNs < RETRACE_NS; calls *= 2) {
        spentNs += (await child.request('slice', { calls }, target.timeoutSeconds)).spanNs;
      }
    });
  }

  #gauged(sampler: Sampler): Sampler {
    const slice = async (calls: number) => {
      const made = await sampler.slice(calls);
      if (made.gaugesNs)
        this.bestGaugeNs = Math.min(Math.max(...made.gaugesNs), this.bestGaugeNs ?? Number.POSITIVE_INFINITY);
      return made;
    };
    return { ...sampler, slice };
  }

  #callTraced(target: Target, log: TraceLog): Promise<void> {
    const { program } = target;
    const child = this.#launcher.plain(program, log);
    const call = async () => {
      // The user's own preloads have run when this is answered.
      await child.request('prepare', { bytes: 0 }, program.loadTimeoutSeconds);
      await log.ignoring(() =>
        child.request('supply', { bundle: program.path, globals: target.globals }, program.loadTimeoutSeconds),
      );
      await enter(child, target);
      log.lookAround(child.pid);
      await firstCall(child, target);
      log.lookAround(child.pid);
    };
    return thenLeave([child], [target], () => blaming(target, call));
  }

  #untimed<T>(target: Target, watch: Load['watch'], use: (child: Child) => Promise<T>): Promise<T> {
    const child = this.#launcher.plain(target.program);
    return thenLeave([child], [target], () =>
      blaming(target, () => enter(child, target, watch).then(() => use(child))),
    );
  }
}

function firstCall(child: Child, { declaration, timeoutSeconds }: Target): Promise<unknown> {
  if (declaration.kind === 'metric') return child.request('read', null, timeoutSeconds);
  return child.request('first', { check: false }, timeoutSeconds);
}

async function open(child: Child, target: Target, { check, hold, watch }: StartOptions): Promise<Sampler> {
  const ask = <Name extends CommandName>(command: Name, given: Commands[Name]['given']) =>
    blaming(target, () => child.request(command, given, target.timeoutSeconds));
  await blaming(target, () => enter(child, target, watch));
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
