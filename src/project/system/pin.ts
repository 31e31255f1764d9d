import { execFile, spawn, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { quietly } from '../files/paths.js';
import { windowsFolder } from './processes.js';

/** An affinity mask has this many bits. */
const MOST_WINDOWS_CPUS = 64;

/** Reads a list such as `0-2,5`. */
export function parseCpuList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [from = 0, to = from] = range.split('-').map(Number);
    return Array.from({ length: to - from + 1 }, (_, offset) => from + offset);
  });
}

/**
 * The CPUs that this process may use, or none where there is nothing to pin with. Two threads of one core slow each
 * other down, so the list has one thread of each core before a second of any.
 */
export function pinnableCpus(): number[] {
  if (process.platform === 'win32') {
    const cpus = [...Array(Math.min(availableParallelism(), MOST_WINDOWS_CPUS)).keys()];
    // Node does not tell the cores there. Threads of one core are usually neighbours, and if not, any order will do.
    return coresFirst(cpus, (cpu) => [cpu - (cpu % 2)]);
  }
  if (process.platform !== 'linux' || spawnSync('taskset', ['-p', String(process.pid)]).status !== 0) return [];
  return coresFirst(cpuListIn('/proc/self/status', /^Cpus_allowed_list:\s*(\S+)/m), (cpu) =>
    cpuListIn(`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`, /(\S+)/),
  );
}

function coresFirst(cpus: number[], threadsOfCore: (cpu: number) => number[]): number[] {
  const ranked = cpus.map((cpu) => {
    const earlier = threadsOfCore(cpu).filter((other) => other < cpu && cpus.includes(other));
    return { cpu, rank: earlier.length };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ cpu }) => cpu);
}

function cpuListIn(path: string, pattern: RegExp): number[] {
  const list = quietly(() => pattern.exec(readFileSync(path, 'utf8'))?.[1]);
  return list ? parseCpuList(list) : [];
}

/** Pins the main thread of a process. Threads that it has already started stay free. */
export function pinToCpu(pid: number, cpu: number): Promise<boolean> {
  if (process.platform === 'win32') return shellPinner.pin(pid, cpu);
  return new Promise((resolve) => execFile('taskset', ['-cp', String(cpu), String(pid)], (error) => resolve(!error)));
}

const ANSWER_TIMEOUT_MS = 20_000;
const SHELLS = [join(windowsFolder(), 'System32', 'WindowsPowerShell', 'v1.0', 'powershell.exe'), 'pwsh.exe'];

/**
 * Answers each line `pid cpu` with `pinned` or `failed`. The number counts among the CPUs that the process may use.
 * Windows lists the threads of a process in the order of their start. There is no double quote, which would need escaping.
 */
const SCRIPT = `
$ErrorActionPreference = 'Stop';
while ($line = [Console]::In.ReadLine()) {
  try {
    $id, $cpu = [int[]]$line.Split(' ');
    $process = [Diagnostics.Process]::GetProcessById($id);
    $allowed = $process.ProcessorAffinity.ToInt64();
    $masks = @(foreach ($bit in 0..63) { $mask = [long]1 -shl $bit; if ($allowed -band $mask) { $mask } });
    $process.Threads[0].ProcessorAffinity = [IntPtr]$masks[$cpu % $masks.Count];
    $process.Dispose();
    [Console]::Out.WriteLine('pinned')
  } catch { [Console]::Out.WriteLine('failed') }
}`.replace(/\n\s*/g, ' ');
const FLAGS = ['-NoLogo', '-NoProfile', '-NonInteractive', '-InputFormat', 'None', '-Command', SCRIPT];

/** Resolves to undefined once the shell has gone. */
type Ask = (line: string) => Promise<boolean | undefined>;

/** Pins through one PowerShell that serves the whole run, since starting one takes longer than measuring a pair. */
export class ShellPinner {
  readonly #commands: string[][];
  #ask: Ask | undefined;

  /** `commands` are tried in order, each until it fails to answer. */
  constructor(commands = SHELLS.map((shell) => [shell, ...FLAGS])) {
    this.#commands = [...commands];
  }

  async pin(pid: number, cpu: number): Promise<boolean> {
    while (this.#ask || this.#commands.length > 0) {
      this.#ask ??= startShell(this.#commands.shift() as string[]);
      const ask = this.#ask;
      const pinned = await ask(`${pid} ${cpu}`);
      if (pinned !== undefined) return pinned;
      if (this.#ask === ask) this.#ask = undefined;
    }
    return false;
  }
}

/** The shell keeps the runner alive only while an answer is due, and ends with its input. */
function startShell([file = '', ...args]: string[]): Ask {
  // A policy that forbids the program makes `spawn` throw.
  const shell = quietly(() => spawnShell(file, args));
  if (!shell) return async () => undefined;
  const waiting: ((pinned?: boolean) => void)[] = [];
  let hasEnded = false;
  const end = () => {
    hasEnded = true;
    shell.kill();
    for (const answer of waiting.splice(0)) answer();
  };
  shell.on('error', end).on('exit', end).unref();
  for (const pipe of [shell.stdin, shell.stdout]) (pipe as Socket).on('error', end).unref();
  createInterface({ input: shell.stdout }).on('line', (line) => {
    if (line === 'pinned' || line === 'failed') waiting.shift()?.(line === 'pinned');
  });

  return async (line) => {
    if (hasEnded) return undefined;
    const timer = setTimeout(end, ANSWER_TIMEOUT_MS);
    const answer = new Promise<boolean | undefined>((resolve) => waiting.push(resolve));
    shell.stdin.write(`${line}\n`);
    return answer.finally(() => clearTimeout(timer));
  };
}

/** Not from the project's folder, where Windows would look for the program first. */
function spawnShell(file: string, args: string[]) {
  return spawn(file, args, { cwd: dirname(process.execPath), stdio: ['pipe', 'pipe', 'ignore'], windowsHide: true });
}

const shellPinner = new ShellPinner();
