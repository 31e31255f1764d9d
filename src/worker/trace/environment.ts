import { LOG_VARIABLE } from './log.js';

/** The script that watches a thread, and the file that it writes to. */
export interface Tracer {
  preload: string;
  log: string;
}

/** Under these, Node would refuse to load the preload. */
const RESTRICTED = /--(?:experimental-)?(?:permission|policy)\b/;

/** `env`, with what makes a Node process that has these arguments load the tracer. */
export function tracedEnv(env: NodeJS.ProcessEnv, args: unknown[], { preload, log }: Tracer): NodeJS.ProcessEnv {
  if (RESTRICTED.test([...args, env.NODE_OPTIONS].join(' '))) return env;
  const options = [flagFor(preload), env.NODE_OPTIONS];
  // First, so as to see what the user's own preloads read. But only Yarn's can load a file from its archives.
  if (/\.zip[\\/]/.test(preload)) options.reverse();
  const traced: NodeJS.ProcessEnv = {};
  // Node passes on inherited properties too.
  for (const name in env) traced[name] = env[name];
  return { ...traced, NODE_OPTIONS: options.filter(Boolean).join(' '), [LOG_VARIABLE]: log };
}

/** Takes the tracer out of what this thread sees of its environment and its flags. */
export function hideTracer({ preload }: Tracer): void {
  const { env, execArgv } = process;
  const flagAt = execArgv.indexOf(`--require=${preload}`);
  if (flagAt >= 0) execArgv.splice(flagAt, 1);
  delete env[LOG_VARIABLE];
  if (!env.NODE_OPTIONS?.includes(flagFor(preload))) return;
  env.NODE_OPTIONS = env.NODE_OPTIONS.replace(flagFor(preload), '').trim();
  if (env.NODE_OPTIONS === '') delete env.NODE_OPTIONS;
}

function flagFor(preload: string): string {
  return `--require="${preload.replace(/["\\]/g, '\\$&')}"`;
}
