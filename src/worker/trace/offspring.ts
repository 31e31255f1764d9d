import childProcess from 'node:child_process';
import workerThreads, { type WorkerOptions } from 'node:worker_threads';
import { noteCommand } from './command.js';
import { type Tracer, tracedEnv } from './environment.js';
import { intercept } from './intercept.js';
import { LOG_VARIABLE } from './log.js';

/** What Node makes of the arguments of `spawn`, `exec`, `execFile` and `fork`. `args` begins with the program's name. */
interface Spawning {
  file: string;
  args: string[];
  cwd?: string | URL;
  envPairs: string[];
}

/** Hands the tracer on to every worker, whatever its environment and its flags. */
export function followWorkers(tracer: Tracer): void {
  workerThreads.setEnvironmentData(LOG_VARIABLE, tracer.log);
  intercept(workerThreads, 'Worker', (args) => {
    const options = (args[1] ?? {}) as WorkerOptions;
    const { env, execArgv } = options;
    // With neither, a worker inherits the preload.
    if (Array.isArray(execArgv)) args[1] = { ...options, execArgv: [`--require=${tracer.preload}`, ...execArgv] };
    else if (env && typeof env === 'object') args[1] = { ...options, env: tracedEnv(env, [], tracer) };
  });
}

/** Hands the tracer on to every process, since any program may start Node in its turn. */
export function followProcesses(tracer: Tracer): void {
  intercept(childProcess.ChildProcess.prototype, 'spawn', ([given]) => {
    const spawning = given as Spawning;
    const env = Object.fromEntries(spawning.envPairs.map((pair) => pair.split(/(?<=.)=(.*)/s, 2)));
    spawning.envPairs = Object.entries(tracedEnv(env, spawning.args, tracer)).map((pair) => pair.join('='));
    noteCommand(spawning.file, spawning.args.slice(1), { cwd: spawning.cwd, env });
  });
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    intercept(childProcess, name, (args) => {
      const [file, second, third] = args;
      const listed = Array.isArray(second) ? second : [];
      const optionsAt = Array.isArray(second) || (!second && third) ? 2 : 1;
      const options = (args[optionsAt] ?? {}) as childProcess.SpawnSyncOptions;
      if (typeof options !== 'object') return;
      const env = options.env || process.env;
      args[optionsAt] = { ...options, env: tracedEnv(env, [file, ...listed], tracer) };
      const place = { cwd: options.cwd, env };
      if (name !== 'execSync' && !options.shell) noteCommand(file as string, listed, place);
      else noteCommand(shellOf(options), ['-c', [file, ...listed].join(' ')], place);
    });
  }
}

function shellOf({ shell }: childProcess.SpawnSyncOptions): string {
  if (typeof shell === 'string') return shell;
  return process.platform === 'win32' ? 'cmd.exe' : '/bin/sh';
}
