import childProcess from 'node:child_process';
import { basename, delimiter, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import workerThreads, { type WorkerOptions } from 'node:worker_threads';
import { isFile } from '../../project/files/paths.js';
import { intercept, LOG_VARIABLE, note, notePath, type Tracer, tracedEnv } from './log.js';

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

interface Place {
  cwd: string | URL | undefined;
  env: NodeJS.ProcessEnv;
}

const LONGEST_PATH = 1024;
const NODE = /^node(?:js|\.exe)?$/;
const SHELL = /^(?:(?:ba|da|z|k|a)?sh|cmd|pwsh|powershell)(?:\.exe)?$/;
const SHELL_WORD = /(?:"[^"]*"|'[^']*'|\\ |[^\s"';&|<>()`])+/g;
const BETWEEN_COMMANDS = /[;&|(`\n]/;

/** Notes a program that is not Node, and the files that its arguments name. What else it reads cannot be seen. */
export function noteCommand(program: string, args: unknown[], { cwd, env }: Place): void {
  if (program === process.execPath || NODE.test(basename(program))) return;
  note('native');
  const folder = resolve(cwd instanceof URL ? fileURLToPath(cwd) : (cwd ?? ''));
  const texts = args.map(String);
  const lines = SHELL.test(basename(program)) ? texts.map((text) => text.replace(/^"(.*)"$/s, unwrapped)) : [];

  const commands = lines.flatMap((line) => line.split(BETWEEN_COMMANDS));
  const programs = commands.flatMap((command) => wordsOf(command).find((word) => !word.includes('=')) ?? []);
  const others = [program, ...programs].filter((name) => !NODE.test(basename(name)));
  for (const name of others) notePath('read', locate(name, folder, env));
  // A shell that only starts Node reads nothing by itself.
  const unseen = lines.some(isCommandFlag) ? others.slice(1).filter((name) => !readsNothing(name)) : [program];
  for (const name of unseen) note('program', basename(name));
  const words = [...texts, ...lines.flatMap(wordsOf)].flatMap((word) => [word, word.slice(word.indexOf('=') + 1)]);
  for (const word of new Set(words)) {
    if (word.length > LONGEST_PATH) continue;
    const path = resolve(folder, word);
    notePath('named', path);
    if (isFile(path)) notePath('read', path);
  }
}

function isCommandFlag(word: string): boolean {
  return /^[-/]c$/i.test(word);
}

/** The shell's own switches, and its commands that read no file. */
function readsNothing(word: string): boolean {
  return /^(-\w+|\/\w|cd|true|\d)$/.test(word);
}

/** Node puts the whole line in quotes for cmd.exe. */
function unwrapped(quoted: string, inner: string): string {
  return process.platform === 'win32' ? inner : quoted;
}

function wordsOf(line: string): string[] {
  return (line.match(SHELL_WORD) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\( )/g, '$1$2$3'));
}

function locate(name: string, folder: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = name === basename(name) ? (env.PATH ?? env.Path ?? '/usr/bin:/bin').split(delimiter) : [''];
  const endings = process.platform === 'win32' ? ['.exe', '.cmd', '.bat', ''] : [''];
  return folders.flatMap((place) => endings.map((ending) => resolve(folder, place, name + ending))).find(isFile);
}
