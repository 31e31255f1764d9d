import fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getEnvironmentData } from 'node:worker_threads';
import { quietly } from '../../project/files/paths.js';

/** Names the log: in the environment of a process, and in the environment data of a worker. */
export const LOG_VARIABLE = 'RATCHET_BENCH_TRACE';

/**
 * `copy` is a read of a path and all below it, and `walk` a listing of a folder and all below it. `named` is a word
 * that a program was given, and may take for a path.
 */
type Use = 'script' | 'read' | 'lookup' | 'write' | 'copy' | 'walk' | 'named';

/**
 * One line of the log, which every thread and process of a probe appends to. `native` says that something can now
 * touch files without `node:fs`, and `unseen` that what it reads is not in the log. What lies between
 * `pause` and `resume` is the runner's own doing.
 */
export type Note = [Use | 'program', string] | ['native' | 'unseen' | 'pause' | 'resume'];

// Taken before they are wrapped, and before a bench file can replace them.
const { openSync, writeSync, closeSync, constants } = fs;
const realpathSync = fs.realpathSync.native;
const { stringify } = JSON;

const seen = new Set<string>();
let log: string | undefined;

export function logPath(): string | undefined {
  log ??= process.env[LOG_VARIABLE] ?? (getEnvironmentData(LOG_VARIABLE) as string | undefined);
  return log;
}

/** Writes at once, so that a process which is killed has told everything. */
export function note(...line: Note): void {
  quietly(() => {
    // Never made anew: a process that outlives its probe leaves nothing behind.
    const fd = openSync(logPath() as string, constants.O_WRONLY | constants.O_APPEND);
    writeSync(fd, `${stringify(line)}\n`);
    closeSync(fd);
  });
}

/** Notes a path as `node:fs` takes it, and passes over anything else. `entry` is a write to a link, not through it. */
export function notePath(use: Use | 'entry', given: unknown): void {
  const path = absolute(given);
  if (path === undefined || seen.has(use + path)) return;
  seen.add(use + path);
  if (use === 'entry') note('write', join(realPath(dirname(path)), basename(path)));
  else note(use, realPath(path));
}

/** Also for a path that is not there yet, or no longer. */
export function realPath(path: string): string {
  if (dirname(path) === path) return path;
  return quietly(() => realpathSync(path)) ?? join(realPath(dirname(path)), basename(path));
}

function absolute(given: unknown): string | undefined {
  if (typeof given === 'string') return resolve(given);
  if (given instanceof Uint8Array) return resolve(Buffer.from(given).toString());
  return (given as URL | undefined)?.protocol === 'file:' ? fileURLToPath(given as URL) : undefined;
}

/** Shows `look` the arguments of every call of a function or a class, if there is one. It may change the list. */
export function intercept(owner: object, name: string, look: (args: unknown[]) => void): void {
  const functions = owner as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const original = functions[name];
  if (!original) return;
  functions[name] = new Proxy(original, {
    apply(target, self, args) {
      quietly(() => look(args));
      return Reflect.apply(target, self, args);
    },
    construct(target, args, newTarget) {
      quietly(() => look(args));
      return Reflect.construct(target, args, newTarget);
    },
  });
}

/** The same, for a function and for its twin whose name ends in `Sync`. */
export function interceptWithSync(owner: object, name: string, look: (args: unknown[]) => void): void {
  intercept(owner, name, look);
  intercept(owner, `${name}Sync`, look);
}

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
