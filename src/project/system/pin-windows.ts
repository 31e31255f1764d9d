import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { windowsFolder } from './kill-tree.js';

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
  let shell: ReturnType<typeof spawnShell>;
  try {
    shell = spawnShell(file, args);
  } catch {
    // A policy that forbids the program makes `spawn` throw.
    return async () => undefined;
  }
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
