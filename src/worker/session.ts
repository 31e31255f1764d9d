import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { compatModules } from '../adapters/modules.js';
import { runScript } from '../adapters/script/run.js';
import { enterVitestEnvironment } from '../adapters/vitest/api/environment.js';
import * as api from '../index.js';
import { measureAllocation } from './allocation.js';
import { Benchmark } from './benchmark.js';
import { calibrationNs } from './calibration.js';
import { type Collection, collect } from './collect.js';
import { type Collected, codeOfNode } from './declarations.js';
import { withCompiling } from './engine.js';
import { floorNsOf } from './floor.js';
import { installGlobals } from './globals.js';
import { touchHeap } from './heap.js';
import { installHost } from './host.js';
import { untilIdle } from './idle.js';
import { Marks } from './marks.js';
import { attachProfiler, type Profiler } from './profiler.js';
import type { CommandName, Commands } from './protocol.js';
import { TalliedMarks, Tally } from './tally.js';
import { watchThrows } from './thrown.js';
import { waitingShareOf } from './waiting.js';

type Handlers = { [Name in CommandName]: (given: Commands[Name]['given']) => Promise<Commands[Name]['reply']> };

const EMPTY_MODULE = 'data:text/javascript,';
const nextTurn = setImmediate;
/** Lets the event loop turn, so that a rejection nobody handled is reported with the step that caused it. */
const settle = () => new Promise<null>((resolve) => nextTurn(resolve, null));

/** The life of a child: it loads one bundle and serves one benchmark of it. */
export function createSession(): Handlers {
  let collection: Collection | undefined;
  let served: Collected | undefined;
  let benchmark: Benchmark;
  let read: () => unknown;
  let teardown: (() => unknown) | undefined;
  let profiler: Profiler;
  let tally: Tally | undefined;
  let supplied: Awaited<ReturnType<typeof compatModules>> | undefined;
  const supply = async ({ bundle, globals }: Commands['supply']['given']) => {
    if (!supplied && globals) await installGlobals(globals);
    supplied ??= await compatModules(readFileSync(bundle, 'latin1'));
    return supplied;
  };

  return {
    async prepare({ bytes }) {
      // Starting the module loader now is quicker, since children prepare side by side.
      await import(EMPTY_MODULE);
      touchHeap(bytes);
      return null;
    },
    async supply(given) {
      await supply(given);
      return null;
    },
    async load({ bundle, copy, root, wanted, watch, environment, globals }) {
      process.chdir(root);
      if (watch === 'throws') watchThrows();
      if (watch === 'count') tally = new Tally();
      if (watch === 'time' || watch === 'heap') profiler = await attachProfiler(watch);
      const metaEnv = environment === 'vitest' ? enterVitestEnvironment() : process.env;
      installHost(root, { 'ratchet-bench': api, ...(await supply({ bundle, globals })) }, metaEnv);
      collection = await collect(() => runScript(() => import(pathToFileURL(copy ?? bundle).href), untilIdle), wanted);
      await settle();
      const all = collection.list();
      served = all.find(({ declaration }) => declaration.key === wanted);
      if (served) return [served.declaration];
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
        const state = options.setup ? await options.setup(arg) : arg;
        teardown = () => options.teardown?.(state);
        benchmark = new Benchmark(runnable, state, timer);
      }
      return settle();
    },
    first: ({ check, hold }) => benchmark.first(check, hold),
    habits: async () => benchmark.habits,
    async slice({ calls }) {
      const beforeNs = calibrationNs();
      const slice = await withCompiling(() => benchmark.slice(calls));
      slice.calibrationsNs = [beforeNs, calibrationNs()];
      return slice;
    },
    async prime() {
      benchmark.prime();
      return null;
    },
    allocation: ({ calls }) => withCompiling(() => measureAllocation(benchmark, calls)),
    floor: () => floorNsOf(benchmark),
    async startProfile() {
      await profiler.start();
      return null;
    },
    stopProfile: () => profiler.stop(),
    tally: ({ calls }) => (tally as Tally).take(benchmark, calls),
    waiting: () => waitingShareOf(benchmark),
    async read() {
      const value = await read();
      if (Number.isFinite(value)) return value as number;
      throw new TypeError(`A metric must return a finite number, not ${inspect(value)}`);
    },
    async teardown() {
      await teardown?.();
      await collection?.release();
      return settle();
    },
  };
}
