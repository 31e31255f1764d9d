import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import * as api from '../index.js';
import { measureAllocation } from './allocation.js';
import { Benchmark } from './benchmark.js';
import { type Collected, collect } from './collect.js';
import { touchHeap } from './heap.js';
import { installHost } from './host.js';
import type { CommandName, Commands } from './protocol.js';
import { watchReads } from './reads.js';

type Handlers = { [Name in CommandName]: (given: Commands[Name]['given']) => Promise<Commands[Name]['reply']> };

const EMPTY_MODULE = 'data:text/javascript,';
const nextTurn = setImmediate;
/** Lets the event loop turn, so that a rejection nobody handled is reported with the step that caused it. */
const settle = () => new Promise<null>((resolve) => nextTurn(resolve, null));

/** The life of a child: it loads one bundle and serves one benchmark of it. */
export function createSession(): Handlers {
  let collected: Collected[] = [];
  let benchmark: Benchmark;
  let read: () => unknown;
  let teardown: (() => unknown) | undefined;
  let filesRead = new Set<string>();

  return {
    async prepare({ bytes }) {
      // Starting the module loader now is quicker, since children prepare side by side.
      await import(EMPTY_MODULE);
      touchHeap(bytes);
      return null;
    },
    async load({ bundle, root, stacks, probe }) {
      process.chdir(root);
      if (probe) filesRead = watchReads();
      installHost(root, { 'ratchet-bench': api });
      collected = await collect(() => import(pathToFileURL(bundle).href));
      await settle();
      return collected.map(({ declaration, node }) => ({
        ...declaration,
        stack: stacks ? node.origin.stack : undefined,
      }));
    },
    async setup({ key }) {
      const { node, arg } = collected.find(({ declaration }) => declaration.key === key) as Collected;
      if (node.kind === 'metric') read = node.body;
      else {
        const state = node.options.setup ? await node.options.setup(arg) : arg;
        teardown = () => node.options.teardown?.(state);
        benchmark = new Benchmark(node.options, node.body, state);
      }
      return settle();
    },
    first: ({ check }) => benchmark.first(check),
    slice: ({ calls }) => benchmark.slice(calls),
    async prime() {
      benchmark.prime();
      return null;
    },
    allocation: ({ calls }) => measureAllocation(benchmark, calls),
    floor: () => benchmark.floorNs(),
    async read() {
      const value = await read();
      if (Number.isFinite(value)) return value as number;
      throw new TypeError(`A metric must return a finite number, not ${inspect(value)}`);
    },
    filesRead: async () => [...filesRead],
    async teardown() {
      await teardown?.();
      return settle();
    },
  };
}
