import type { RuntimeName } from '../core/runtime.js';
import { DENO_CONFIGS } from '../project/deno.js';
import { nearestFile } from '../project/files/paths.js';
import { CHANNEL_FD, DENO_COLLECTOR } from '../worker/protocol.js';
import { type Tracer, tracedEnv } from '../worker/trace/environment.js';
import { LOG_VARIABLE } from '../worker/trace/log.js';

/** What a child is started for. With neither part, it does work that is not timed. */
export interface Purpose {
  /** It is timed, and V8 is to have these flags. */
  v8Flags?: string[];
  tracer?: Tracer;
}

/** The runner's own flags and variables for one process. */
export interface Invocation {
  flags: string[];
  env: NodeJS.ProcessEnv;
}

/** As under V8's `--single-threaded`, collecting and compiling happen on the timed thread. */
const STEADY_JSC = {
  BUN_JSC_useConcurrentJIT: '0',
  BUN_JSC_useConcurrentGC: '0',
  BUN_JSC_numberOfGCMarkers: '1',
  BUN_JSC_reportTotalCompileTimes: '1',
  BUN_GC_TIMER_DISABLE: '1',
};

export const INVOCATIONS: Record<RuntimeName, (purpose: Purpose, root: string, nodeArgs: string[]) => Invocation> = {
  node: ({ v8Flags = [], tracer }, _, nodeArgs) => ({
    flags: v8Flags,
    env: tracer ? tracedEnv(process.env, nodeArgs, tracer) : process.env,
  }),

  // A cache of compiled files would make the first process of a bundle unlike the others, and keep every bundle.
  bun: ({ v8Flags, tracer }) => ({
    flags: ['--no-install', ...(tracer ? [`--preload=${tracer.preload}`] : [])],
    env: {
      ...process.env,
      ...(v8Flags && STEADY_JSC),
      BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
      [LOG_VARIABLE]: tracer?.log,
    },
  }),

  deno({ v8Flags, tracer }, root) {
    // Deno would look for these beside the child's script, and write a lock file where there is none.
    const config = nearestFile(root, DENO_CONFIGS);
    const flags = [
      ...['run', '--allow-all', '--quiet', '--no-code-cache'],
      ...(config ? ['--config', config] : []),
      ...(nearestFile(root, ['deno.lock']) ? [] : ['--no-lock']),
      ...(tracer ? ['--require', tracer.preload] : []),
    ];
    const ownV8Flags = v8Flags ? [...v8Flags, `--expose-gc-as=${DENO_COLLECTOR}`] : [];
    const env = {
      ...process.env,
      DENO_V8_FLAGS: [...ownV8Flags, process.env.DENO_V8_FLAGS].filter(Boolean).join() || undefined,
      // Deno lets a script use no inherited descriptor that is not named here.
      DENO_EXTRA_STDIO_FDS: `${CHANNEL_FD}`,
      DENO_NO_UPDATE_CHECK: '1',
      [LOG_VARIABLE]: tracer?.log,
    };
    return { flags, env };
  },
};
