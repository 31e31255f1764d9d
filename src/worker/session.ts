import { inspect } from 'node:util';
import type { CommandName, Commands, Coverage, Load, Reply, Request } from '../core/protocol.js';
import { measureAllocation } from './allocation.js';
import { Benchmark } from './benchmark.js';
import { calibrationNs, cpuClock, nowNs } from './clock.js';
import { capturedBy } from './closures.js';
import { type Collection, collect } from './collect.js';
import { watchCoverage } from './coverage.js';
import { type Collected, codeOfNode } from './declarations.js';
import { floorNsOf } from './floor.js';
import { type EarlyMarks, type HeapMark, markHeap, markOf } from './growth.js';
import { type HeapOptions, type Inspection, inspectHeap, touchHeap } from './heap.js';
import { Marks } from './marks.js';
import { optimiserBarrier } from './optimiser.js';
import { attachProfiler, type Profiler } from './profiler.js';
import { withRendering } from './render.js';
import { TalliedMarks, Tally, waitingShareOf } from './tally.js';
import { describe, watchThrows } from './thrown.js';
import { WatchedLists } from './used-lists.js';
import { shiftClock } from './varying-names.js';

export interface Platform {
  /** Does what can be done before the bundle is known. */
  prepare(): Promise<unknown>;
  supply(given: Commands['supply']['given']): Promise<unknown>;
  /** Puts in place all that the bundle needs, and gives the function that runs it. */
  open(given: Load): Promise<() => Promise<unknown>>;
  /** Tells the runner to count the time limit of the current command from now. */
  renewTimeout?(): void;
  /** The time that the engine has spent on compiling so far. V8 tells the runner that in a log instead. */
  compiledMs?(): number;
  /** Where nothing else tells that, the wait for the optimiser's threads at the end of a slice stands for it. */
  timesOptimiserWaits?: boolean;
  /** Does the style and layout work that is due. Only a page has any. */
  render?(): void;
  /** Absent where the engine does not tell what is allocated. */
  heap?: HeapOptions;
  /** Its inspector gives the variables of a closure. */
  showsClosures?: boolean;
}

type Handlers = { [Name in CommandName]: (given: Commands[Name]['given']) => Promise<Commands[Name]['reply']> };

const nextTurn = setImmediate;
/** Lets the event loop turn, so that a rejection nobody handled is reported with the step that caused it. */
const settle = () => new Promise<null>((resolve) => nextTurn(resolve, null));

const awaitOptimiser = optimiserBarrier();
/** A shorter wait has found nothing to wait for. */
const SHORTEST_COMPILING_NS = 100_000;
/** A file may register thousands of benchmarks in a row, and the runner need not hear of each. */
const SHORTEST_STEP_NS = 50e6;

/** The life of a worker: it loads one bundle and serves one benchmark of it, over any transport. */
export class Session {
  readonly #handlers: Handlers;
  #answer: ((reply: Reply) => void) | undefined;

  constructor(platform: Platform) {
    this.#handlers = handlersOn(platform);
  }

  /** Calls `send` once: with the outcome of the command, or with an error that `fail` is given while it runs. */
  serve({ command, given }: Request, send: (reply: Reply) => void): void {
    const answer = (reply: Reply) => {
      if (this.#answer !== answer) return;
      this.#answer = undefined;
      // A worker that waits for its turn must be idle.
      awaitOptimiser();
      send(reply);
    };
    this.#answer = answer;
    (this.#handlers[command] as (given: unknown) => Promise<unknown>)(given).then(
      (value) => answer({ value }),
      (thrown) => answer({ thrown: describe(thrown) }),
    );
  }

  /** For an error that nothing caught. */
  fail(thrown: unknown): void {
    this.#answer?.({ thrown: describe(thrown) });
  }
}

function handlersOn(platform: Platform): Handlers {
  let collection: Collection | undefined;
  let served: Collected | undefined;
  let benchmark: Benchmark;
  let read: () => unknown;
  let teardown: (() => unknown) | undefined;
  let profiler: Profiler;
  let coverage: () => Promise<Coverage>;
  let tally: Tally | undefined;
  let heap: Inspection | undefined;
  let startMark: HeapMark | undefined;
  let marks: EarlyMarks | undefined;
  let watchLists: () => WatchedLists;
  let lists: WatchedLists | undefined;
  let stepStartNs = 0;

  function startStep(): void {
    // Under valgrind, what a process does must not depend on the clock.
    if (tally || nowNs() - stepStartNs < SHORTEST_STEP_NS) return;
    stepStartNs = nowNs();
    platform.renewTimeout?.();
  }

  async function withCompiling<T extends { compilingNs?: number }>(step: () => Promise<T>): Promise<T> {
    const beforeMs = platform.compiledMs?.() ?? 0;
    const reply = await step();
    if (platform.compiledMs) reply.compilingNs = 1e6 * (platform.compiledMs() - beforeMs);
    return reply;
  }

  return {
    async prepare({ bytes }) {
      await platform.prepare();
      touchHeap(bytes);
      return null;
    },
    supply: (given) => platform.supply(given).then(() => null),
    async load(given) {
      const { wanted, watch } = given;
      if (watch === 'throws') watchThrows();
      if (given.shiftsClock) shiftClock();
      if (watch === 'count') tally = new Tally();
      if (watch === 'coverage') coverage = await watchCoverage(given.bundle);
      if (watch === 'time' || watch === 'heap') profiler = await attachProfiler(watch);
      collection = await collect(await platform.open(given), given, startStep);
      await settle();
      served = collection.findWanted();
      if (served) return [{ ...served.declaration, key: wanted as string }];
      const all = collection.list();
      if (wanted) return all.map(({ declaration }) => declaration);
      return all.map(({ declaration, node }) => ({ ...declaration, stack: node.origin.stack, code: codeOfNode(node) }));
    },
    async setup() {
      const { node, arg } = served as Collected;
      if (node.kind === 'metric') read = node.body;
      else {
        const timer = tally ? new TalliedMarks(tally) : new Marks();
        const runnable = node.prepare ? await node.prepare(timer) : node;
        const { options } = runnable;
        const render = options.render ? platform.render : undefined;
        startStep();
        const state = options.setup ? await options.setup(arg) : arg;
        teardown = () => options.teardown?.(state);
        render?.();
        benchmark = new Benchmark(render ? withRendering(runnable, render) : runnable, state, timer);
        watchLists = () => new WatchedLists([state, ...(platform.showsClosures ? capturedBy(runnable.body) : [])]);
      }
      return settle();
    },
    async first(options) {
      // The process that runs `check` is the one that is asked for habits and allocations.
      const isInspected = options.check && !options.hold;
      if (isInspected) lists = watchLists();
      const first = await benchmark.first(options);
      lists?.dropUntouched();
      // To load this after the warm-up would disturb the timed slices.
      if (isInspected) heap = platform.heap && inspectHeap(platform.heap);
      startMark = heap && markOf(heap, benchmark);
      return { ...first, hidesWaits: first.isAsync && !cpuClock.countsWaits };
    },
    habits: async () => ({ ...benchmark.habits, usedList: await lists?.findUsed(benchmark) }),
    outcome: ({ leastCalls }) => benchmark.outcome(leastCalls),
    async slice({ calls }) {
      const beforeNs = calibrationNs();
      const slice = await withCompiling(() => benchmark.slice(calls));
      // Warm-up weighs the optimiser's time against the spans, so they must hold it.
      const endNs = nowNs();
      awaitOptimiser();
      const waitedNs = nowNs() - endNs;
      slice.spanNs += waitedNs;
      if (platform.timesOptimiserWaits && waitedNs > SHORTEST_COMPILING_NS) slice.compilingNs = waitedNs;
      slice.calibrationsNs = [beforeNs, calibrationNs()];
      await benchmark.seeSecond();
      return slice;
    },
    async prime() {
      benchmark.prime();
      marks = heap && startMark && { start: startMark, before: markHeap(heap, benchmark) };
      return null;
    },
    async allocation({ calls }) {
      heap ??= platform.heap && inspectHeap(platform.heap);
      const allocation = await withCompiling(() => measureAllocation(heap, benchmark, calls, marks));
      await benchmark.seeSecond();
      return allocation;
    },
    floor: () => floorNsOf(benchmark),
    async startProfile() {
      await profiler.start();
      return null;
    },
    stopProfile: () => profiler.stop(),
    coverage: () => coverage(),
    tally: ({ calls }) => (tally as Tally).take(benchmark, calls),
    waiting: () => waitingShareOf(benchmark),
    async read() {
      const value = await read();
      if (Number.isFinite(value)) return value as number;
      throw new TypeError(`A metric must return a finite number, not ${inspect(value)}`);
    },
    async teardown() {
      await teardown?.();
      startStep();
      await collection?.release();
      return settle();
    },
  };
}
