import type { Plugin } from 'esbuild';
import type { RuntimeKind, WorkerOptions } from '../core/runtime.js';
import { LOG_VARIABLE } from '../worker/trace/log.js';
import { identifyByScript, nodeConditions } from './node.js';
import { type Invocation, ProcessWorker, TRACE_SCRIPT } from './process/worker.js';

/** Bun has its own `ws` and `undici`, and uses them even where the packages are installed. */
const BUILT_IN = /^(bun|bun:.*|ws|undici)$/;
/** Collecting and compiling happen on the timed thread, so they are counted, and a worker that waits is idle. */
const STEADY_JSC = {
  BUN_JSC_useConcurrentJIT: '0',
  BUN_JSC_useConcurrentGC: '0',
  BUN_JSC_numberOfGCMarkers: '1',
  BUN_JSC_reportTotalCompileTimes: '1',
  BUN_GC_TIMER_DISABLE: '1',
};

const conditions = (args: string[]) => ['bun', ...nodeConditions(args)];
const builtIns: Plugin = {
  name: 'runtime',
  setup: (build) => build.onResolve({ filter: BUILT_IN }, ({ path }) => ({ path, external: true })),
};

export const bun: RuntimeKind = {
  name: 'bun',
  bundling: { platform: 'node', conditions, plugins: () => [builtIns], configFiles: [], lockFiles: () => [] },
  // JavaScriptCore sizes its heap only when it collects.
  measures: { allocation: false, profiles: false, optimiser: false, instructions: false, coverage: false },
  tracesImports: false,
  packagePaths: ['bun/bin/bun.exe'],
  howToGet: 'Run npm install --save-dev bun, or get it from https://bun.sh.',
  identify: identifyByScript(/^\d+\.\d+\.\d+/, ['-e']),
  open: (installation) => ({
    youngHeapBytes: 0,
    start: (options) => new ProcessWorker(installation, options, invocationOf(options)),
  }),
};

function invocationOf({ env, timing, traceLog }: WorkerOptions): Invocation {
  return {
    flags: ['--no-install', ...(traceLog ? [`--preload=${TRACE_SCRIPT}`] : [])],
    env: {
      ...env,
      ...(timing && STEADY_JSC),
      // A cache of compiled files would make the first process of a bundle unlike the others, and keep every bundle.
      BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
      [LOG_VARIABLE]: traceLog,
    },
    ownVariables: Object.keys(STEADY_JSC),
    conditions,
  };
}
