import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Program } from '../core/program.js';
import type { Runtime } from '../core/runtime.js';
import type { Reaper } from '../project/reaper.js';
import { Child, type ChildOptions } from '../runtimes/child.js';
import { INVOCATIONS, type Purpose } from '../runtimes/invocation.js';
import { OptimiserLog } from '../runtimes/optimiser-log.js';
import type { Tracer } from '../worker/trace/environment.js';
import { currentSlot } from './job-slot.js';
import type { Variant } from './variant.js';
import { blaming } from './worker.js';

/** Where V8's young generation ends up in a busy process on Node 20 and 22. */
const SEMI_SPACE_MB = 16;
const START_TIMEOUT_SECONDS = 60;
const MOST_STARTED_AT_ONCE = 3;
/** In bytes of bytecode: what V8 itself counts as a small function. */
const LITTLE_INLINING = '--max-inlined-bytecode-size=27';
const V8_TRACES = /^--(print|redirect.code|trace.(opt|deopt|osr|turbo|baseline|maglev))/;

export interface LauncherOptions {
  root: string;
  runtime: Runtime;
  nodeArgs: string[];
  reaper: Reaper;
  /** For scratch files. */
  folder: string;
}

/** Starts children. Starting is most of a child's cost, so several start at once, but never while one is being timed. */
export class Launcher {
  readonly #options: LauncherOptions;
  readonly #spares = new Map<string, Child[]>();
  #logs = 0;

  constructor(options: LauncherOptions) {
    this.#options = options;
  }

  /** A child for work that is not timed. */
  plain({ root, mayUseTls }: Program, tracer?: Tracer): Child {
    return this.#start(root, { tracer }, { mayUseTls });
  }

  /** A child whose compiler and collector work alike in every process, with `own` flags besides. */
  steady(
    { root, mayUseTls }: Program,
    own: string[],
    { wrapper, logging }: Pick<ChildOptions, 'wrapper'> & Pick<Variant, 'logging'>,
  ): Child {
    const optimiser = logging ? new OptimiserLog(logging.tracesPath, true) : this.#newOptimiserLog();
    const v8Flags = [...this.#steadyFlags(), ...own, ...(logging?.flags ?? []), ...(optimiser?.flags ?? [])];
    return this.#start(root, { v8Flags }, { mayUseTls, optimiser, wrapper });
  }

  /** One child for each variant, ready to be timed. They share V8's seeds, and no other child has those. */
  async prepared(variants: Variant[], touchHeap: boolean): Promise<Child[]> {
    const needs = { mayUseTls: variants.some(({ program }) => program.mayUseTls), touchHeap };
    const [first] = variants as [Variant];
    // In a slot, the other CPUs are busy with timing.
    if (variants.length > 1 || first.littleInlining || first.logging || currentSlot() !== undefined) {
      const seeds = newSeeds();
      return this.#prepare(
        variants.map((variant) => [variant, variant.littleInlining ? [...seeds, LITTLE_INLINING] : seeds]),
        needs,
      );
    }
    const kind = JSON.stringify([needs, first.program.root]);
    const spares = this.#spares.get(kind) ?? [];
    this.#spares.set(kind, spares);
    if (spares.length === 0) {
      // An old side in a mirror of its own would leave its spares idle for the rest of the run.
      const count =
        first.program.root === this.#options.root ? Math.min(availableParallelism(), MOST_STARTED_AT_ONCE) : 1;
      spares.push(
        ...(await this.#prepare(
          Array.from({ length: count }, () => [first, newSeeds()]),
          needs,
        )),
      );
    }
    return spares.splice(0, 1);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#spares.values()].flat().map((child) => child.close()));
  }

  async #prepare(
    starts: [variant: Variant, flags: string[]][],
    { mayUseTls, touchHeap }: { mayUseTls: boolean; touchHeap: boolean },
  ): Promise<Child[]> {
    const children = starts.map(([{ program, logging }, own]) =>
      this.steady({ ...program, mayUseTls }, own, { logging }),
    );
    const bytes = touchHeap && this.#options.runtime.name !== 'bun' ? 2 * SEMI_SPACE_MB * 1024 * 1024 : 0;
    try {
      const prepare = (child: Child) => child.request('prepare', { bytes }, START_TIMEOUT_SECONDS);
      await Promise.all(starts.map(([variant], index) => blaming(variant, () => prepare(children[index] as Child))));
      return children;
    } catch (error) {
      await Promise.all(children.map((child) => child.close()));
      throw error;
    }
  }

  #steadyFlags(): string[] {
    const sized = /semi.space.size/.test([...this.#options.nodeArgs, process.env.NODE_OPTIONS].join());
    return [
      // Collecting and compiling happen on the timed thread: they are counted, they come at the same call in every
      // process, and a child that waits its turn is idle.
      '--single-threaded',
      // Node 24 and later can rest in this middle tier for over a second, at three times the final time per call.
      '--no-maglev',
      // Left to itself the young generation doubles at intervals, each time with a burst of page faults and a new speed.
      ...(sized ? [] : [`--min-semi-space-size=${SEMI_SPACE_MB}`, `--max-semi-space-size=${SEMI_SPACE_MB}`]),
    ];
  }

  /** In its program's root, so that a file which `nodeArgs` preloads is that side's own. */
  #start(root: string, purpose: Purpose, options: Pick<ChildOptions, 'mayUseTls' | 'optimiser' | 'wrapper'>): Child {
    const { runtime, nodeArgs, reaper } = this.#options;
    const invocation = INVOCATIONS[runtime.name](purpose, root, nodeArgs);
    return new Child({ cwd: root, runtime, nodeArgs, reaper, ...invocation, ...options });
  }

  /** None for Bun, which has no V8, or where the user has asked V8 for traces, since the log would swallow them. */
  #newOptimiserLog(): OptimiserLog | undefined {
    const { runtime, nodeArgs, folder } = this.#options;
    if (runtime.name === 'bun' || nodeArgs.some((flag) => V8_TRACES.test(flag))) return undefined;
    return new OptimiserLog(join(folder, `optimiser-${this.#logs++}.log`));
  }
}

function newSeeds(): string[] {
  const seed = randomInt(1, 2 ** 31);
  return [`--hash-seed=${seed}`, `--random-seed=${seed}`];
}

/** A launcher that can start a plain child before it is asked for, so that Node starts while other work goes on. */
export class HeadStartLauncher extends Launcher {
  readonly #started: { program: Program; child: Child }[] = [];

  /** The child runs none of the program until the next `plain(program)` takes it. */
  startAhead(program: Program): void {
    this.#started.push({ program, child: super.plain(program) });
  }

  override plain(...given: Parameters<Launcher['plain']>): Child {
    const [program, tracer] = given;
    const index = tracer ? -1 : this.#started.findIndex((started) => started.program === program);
    const [started] = index < 0 ? [] : this.#started.splice(index, 1);
    return started?.child ?? super.plain(...given);
  }

  override async close(): Promise<void> {
    await Promise.all([super.close(), ...this.#started.splice(0).map(({ child }) => child.close())]);
  }
}
