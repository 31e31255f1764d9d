import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { messageOf, UserError } from '../core/errors.js';
import { ancestors } from './files/paths.js';
import { envOutsideHook } from './git.js';
import type { Scratch } from './scratch.js';
import { heldUntilInput, killLeftovers, killTree, treeOptions } from './system/processes.js';

const LINES_SHOWN = 100;

export interface Job {
  command: string;
  cwd: string;
  /** Opens the message of a failure: "The build". */
  name: string;
  /** Ends it. */
  mend: string;
  env?: NodeJS.ProcessEnv;
}

/**
 * Runs a shell command with the installed tools on PATH. What it prints is shown only if it fails. When the scratch's
 * signal aborts, the command is killed and this rejects with the signal's reason.
 */
export async function runShell(scratch: Scratch, job: Job): Promise<void> {
  const { folder, reaper, signal } = scratch;
  signal?.throwIfAborted();
  scratch.requireIntact();
  // A file, since a daemon that the command starts would hold a pipe open.
  const logPath = join(mkdtempSync(join(folder, 'shell-')), 'output');
  const log = openSync(logPath, 'a');
  const held = heldUntilInput(job.command);
  const child = spawn(held ?? job.command, {
    cwd: job.cwd,
    env: withTools(job.cwd, { ...envOutsideHook(), ...job.env }),
    shell: true,
    stdio: [held ? 'pipe' : 'ignore', log, log],
    ...treeOptions(),
  });
  closeSync(log);
  const { pid } = child;
  const kill = () => pid && killTree(pid);
  if (pid) reaper.watch(pid);
  // It starts only now, since a runner that was killed before the reaper knew of it would leave it running.
  child.stdin?.on('error', () => {}).end('\n');
  signal?.addEventListener('abort', kill);
  const fault = await once(child, 'exit').then(
    ([code, killedBy]) => (code === 0 ? undefined : (killedBy ?? `exit code ${code}`)),
    messageOf,
  );
  signal?.removeEventListener('abort', kill);
  if (pid) {
    killLeftovers(pid);
    reaper.forget(pid);
  }
  signal?.throwIfAborted();
  scratch.requireIntact(logPath);
  if (fault)
    throw new UserError([`${job.name} failed (${fault}): ${job.command}`, ...tail(logPath), job.mend].join('\n'));
}

function withTools(cwd: string, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  // Windows spells it Path.
  const key = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
  const tools = ancestors(cwd).map((folder) => join(folder, 'node_modules', '.bin'));
  return { ...env, [key]: [...tools, env[key]].filter(Boolean).join(delimiter) };
}

function tail(logPath: string): string[] {
  const text = stripVTControlCharacters(readFileSync(logPath, 'utf8')).trimEnd();
  const lines = text === '' ? [] : text.replaceAll('\t', '  ').split(/\r\n?|\n/);
  const cut = lines.length - LINES_SHOWN;
  const shown = cut > 0 ? [`(${cut} earlier lines)`, ...lines.slice(cut)] : lines;
  return shown.map((line) => `  | ${line}`);
}
