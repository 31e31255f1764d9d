import { dirname, join } from 'node:path';
import type { RuntimeKind, WorkerOptions } from '../core/runtime.js';
import { DENO_CONFIGS, DenoConfigs } from '../project/deno.js';
import { readLoosely } from '../project/files/json.js';
import { nearestFile } from '../project/files/paths.js';
import { filesUnder } from '../project/inventory.js';
import { LOG_VARIABLE } from '../worker/trace/log.js';
import { identifyByScript, nodeConditions } from './node.js';
import { CHANNEL_FD } from './process/channel.js';
import { type Invocation, ProcessWorker, TRACE_SCRIPT } from './process/worker.js';
import { steadyV8, YOUNG_HEAP_BYTES } from './v8.js';

/** In a bundle, an import that Deno fetches and keeps in its own cache. */
const IMPORTS_FETCHED = /(?:\bfrom |\bimport[ (])"(?:jsr|npm|https?):/;
/** The global name of V8's own `gc`. The one that Deno gives a running process always collects everything. */
const COLLECTOR = '__ratchetBenchGc';

const conditions = (args: string[]) => ['deno', ...nodeConditions([...args, '--no-addons'])];

export const deno: RuntimeKind = {
  name: 'deno',
  bundling: {
    platform: 'node',
    conditions,
    plugins: () => [],
    hasDenoImports: true,
    configFiles: DENO_CONFIGS,
    lockFiles,
  },
  measures: { allocation: true, profiles: false, optimiser: false, instructions: false, coverage: false },
  tracesImports: false,
  packagePaths: ['deno/deno.exe', 'deno/deno', '.bin/deno'],
  howToGet: 'Run npm install --save-dev deno, or get it from https://deno.com.',
  identify: identifyByScript(/^deno /, ['eval', '--no-config', '--no-lock']),
  open: (installation) => ({
    youngHeapBytes: YOUNG_HEAP_BYTES,
    start: (options) => new ProcessWorker(installation, options, invocationOf(options)),
  }),
};

function lockFiles(root: string, code: () => string): string[] {
  const lock = nearestFile(root, ['deno.lock']);
  const vendor = vendorFolderOf(root);
  if ((!lock && !vendor) || !IMPORTS_FETCHED.test(code())) return [];
  // Deno loads a vendored file as it is, without a check against the lock file, and no trace shows which it loads.
  return [...(lock ? [lock] : []), ...(vendor ? filesUnder(vendor) : [])];
}

function vendorFolderOf(root: string): string | undefined {
  const config = new DenoConfigs().configsOf(root).find((path) => readLoosely(path).vendor === true);
  return config && join(dirname(config), 'vendor');
}

function invocationOf(options: WorkerOptions): Invocation {
  const { root, env, timing, traceLog } = options;
  const { flags: v8Flags, optimiser } = steadyV8(options);
  if (timing) v8Flags.push(`--expose-gc-as=${COLLECTOR}`);
  // Deno would look for these beside the worker's script, and write a lock file where there is none.
  const config = nearestFile(root, DENO_CONFIGS);
  const hasLock = nearestFile(root, ['deno.lock']) !== undefined;
  return {
    flags: [
      ...['run', '--allow-all', '--quiet', '--no-code-cache'],
      ...(config ? ['--config', config] : []),
      ...(hasLock ? [] : ['--no-lock']),
      ...(traceLog ? ['--require', TRACE_SCRIPT] : []),
    ],
    env: {
      ...env,
      // Deno splits this at each comma, and has no way to escape one.
      DENO_V8_FLAGS: [...v8Flags, env.DENO_V8_FLAGS].filter(Boolean).join() || undefined,
      // Deno lets a script use no inherited descriptor that is not named here.
      DENO_EXTRA_STDIO_FDS: `${CHANNEL_FD}`,
      DENO_NO_UPDATE_CHECK: '1',
      [LOG_VARIABLE]: traceLog,
    },
    ownVariables: ['DENO_V8_FLAGS', 'DENO_EXTRA_STDIO_FDS'],
    conditions,
    heap: { nsPerGcCost: 1, collector: COLLECTOR },
    optimiser,
    slowLoadHint: 'Deno may also have been downloading packages, so run "deno install" first.',
  };
}
