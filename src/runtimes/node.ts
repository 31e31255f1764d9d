import type { RuntimeKind, WorkerOptions } from '../core/runtime.js';
import { conditionsIn } from '../project/system/node-flags.js';
import { tracedEnv } from '../worker/trace/log.js';
import { type Invocation, ProcessWorker, TRACE_SCRIPT } from './process/worker.js';
import { steadyV8, YOUNG_HEAP_BYTES } from './v8.js';

const FIRST_WITH_V8_12 = 22;
/** `execPath` leads past a version manager's wrapper, which would hide the process from the runner. */
const IDENTITY_SCRIPT = `const { bun, deno, node } = process.versions;
  const name = bun ? 'bun' : deno ? 'deno' : 'node';
  console.log(JSON.stringify({ name, version: bun ?? deno ?? node, path: process.execPath }));`;

export const node: RuntimeKind = {
  name: 'node',
  bundling: { platform: 'node', conditions: nodeConditions, plugins: () => [], configFiles: [], lockFiles: () => [] },
  measures: { allocation: true, profiles: true, optimiser: true, instructions: true, coverage: true },
  tracesImports: true,
  packagePaths: [],
  howToGet: 'Get it from https://nodejs.org.',
  identify: identifyByScript(/^v\d+\.\d+\.\d+/, ['-e']),
  open: (installation) => ({
    youngHeapBytes: YOUNG_HEAP_BYTES,
    start: (options) => new ProcessWorker(installation, options, invocationOf(options, installation.version)),
  }),
};

function invocationOf(options: WorkerOptions, version: string): Invocation {
  const { args, env, traceLog } = options;
  return {
    ...steadyV8(options, Number.parseInt(version, 10) < FIRST_WITH_V8_12),
    env: traceLog ? tracedEnv(env, args, { preload: TRACE_SCRIPT, log: traceLog }) : env,
    conditions: nodeConditions,
    heap: { nsPerGcCost: 1000 },
    showsClosures: true,
  };
}

/** Bun and Deno build on these. */
export function nodeConditions(args: string[]): string[] {
  const lacks = (flag: RegExp) => !args.some((given) => flag.test(given));
  return [
    ...conditionsIn(args),
    ...(lacks(/^--no-addons$/) ? ['node-addons'] : []),
    ...(lacks(/^--no-(experimental-)?require-module$/) ? ['module-sync'] : []),
  ];
}

/** For a runtime that has Node's `process`, and that runs the script which follows `evalArgs`. */
export function identifyByScript(version: RegExp, evalArgs: string[]): RuntimeKind['identify'] {
  return (versionText, run) => {
    if (!version.test(versionText)) return undefined;
    const line = /^\{"name":.*\}$/m.exec(run([...evalArgs, IDENTITY_SCRIPT]))?.[0];
    return line ? JSON.parse(line) : undefined;
  };
}
