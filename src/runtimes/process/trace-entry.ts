// The runtime loads this first in every thread and process of a probe, and in no process that is timed.
import childProcess from 'node:child_process';
import Module, { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import workerThreads from 'node:worker_threads';
import { OWN_RUNTIME } from '../../core/runtime.js';
import { isRecord } from '../../core/util.js';
import { quietly } from '../../project/files/paths.js';
import { interceptUses, noteNative, type Uses, watchFiles, watchScripts } from '../../worker/trace/files.js';
import {
  hideTracer,
  intercept,
  interceptWithSync,
  logPath,
  note,
  notePath,
  type Tracer,
} from '../../worker/trace/log.js';
import { followProcesses, followWorkers, noteCommand } from '../../worker/trace/offspring.js';

const SCRIPT = /\.[cm]?[jt]sx?$/;
const STARTERS = ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork'];
const DENO_USES: Uses = {
  readFile: ['read'],
  readTextFile: ['read'],
  readDir: ['read'],
  stat: ['lookup'],
  lstat: ['lookup'],
  writeFile: ['write'],
  writeTextFile: ['write'],
  create: ['write'],
  truncate: ['write'],
  mkdir: ['write'],
  copyFile: ['read', 'write'],
  rename: ['entry', 'entry'],
  remove: ['entry'],
};

type ResolveHook = (specifier: string, context: unknown, next: (...given: unknown[]) => { url: string }) => unknown;

function watchNode(tracer: Tracer): void {
  followWorkers(tracer);
  followProcesses(tracer);
  noteEnvFiles();
  watchScripts();
}

/** Node has read these before any script runs. */
function noteEnvFiles(): void {
  for (const [index, flag] of process.execArgv.entries()) {
    const match = /^--env-file(?:-if-exists)?(?:=(.*))?$/.exec(flag);
    if (match) notePath('read', match[1] ?? process.execArgv[index + 1]);
  }
}

function watchBun(bun: object): void {
  watchStarts();
  intercept(bun, 'file', ([path]) => notePath('read', path));
  intercept(bun, 'write', ([path]) => notePath('write', isRecord(path) && path.name ? path.name : path));
  for (const name of ['spawn', 'spawnSync', '$']) intercept(bun, name, noteStart);
  // Bun has read these before any script runs.
  for (const ending of ['', '.local', `.${process.env.NODE_ENV ?? 'development'}`]) notePath('read', `.env${ending}`);
  process.on('exit', () => {
    // This cache holds ES modules too.
    for (const path of Object.keys(require.cache)) notePath('script', path);
  });
}

function watchDeno(deno: object): void {
  watchStarts();
  interceptUses(deno, DENO_USES);
  interceptWithSync(deno, 'open', ([path, options]) => {
    const writes = isRecord(options) && (options.write || options.append);
    notePath(writes ? 'write' : 'read', path);
  });
  intercept(deno, 'Command', noteStart);
  intercept(deno, 'dlopen', ([path]) => noteNative(path));
  const noteResolved: ResolveHook = (specifier, context, next) => {
    const resolved = next(specifier, context);
    noteScript(resolved.url);
    return resolved;
  };
  (Module as unknown as { registerHooks(hooks: object): void }).registerHooks({ resolve: noteResolved });
}

/**
 * Bun and Deno take no preload into a worker or a process. So only the script that each starts with is noted here, and
 * the runner follows its imports. What else it reads is unseen.
 */
function watchStarts(): void {
  for (const owner of [globalThis, workerThreads]) {
    intercept(owner, 'Worker', ([script]) => {
      note('unseen');
      noteScript(script);
    });
  }
  for (const name of STARTERS) intercept(childProcess, name, noteStart);
}

/** Each way to start a process takes words, lists of words and one object of options, in some order. */
function noteStart(given: unknown[]): void {
  note('unseen');
  const options = given.find(isRecord) ?? {};
  const [program = '', ...args] = [given, options.cmd, options.args].flat(3).filter((word) => typeof word === 'string');
  const cwd = options.cwd instanceof URL ? fileURLToPath(options.cwd) : String(options.cwd ?? '');
  noteCommand(program, args, { cwd, env: process.env });
  const words = [program, ...args].flatMap((word) => [word, ...word.split(/["'\s]+/)]);
  for (const word of words.filter((text) => SCRIPT.test(text)))
    noteScript(word.startsWith('file:') ? word : resolve(cwd, word));
}

function noteScript(script: unknown): void {
  notePath('script', typeof script === 'string' && script.startsWith('file:') ? new URL(script) : script);
}

const log = logPath();
if (log) {
  quietly(() => {
    const tracer = { preload: __filename, log };
    hideTracer(tracer);
    watchFiles();
    const { Bun, Deno } = globalThis as { Bun?: object; Deno?: object };
    if (OWN_RUNTIME === 'bun') watchBun(Bun as object);
    else if (OWN_RUNTIME === 'deno') watchDeno(Deno as object);
    else watchNode(tracer);
  });
  syncBuiltinESMExports();
}
