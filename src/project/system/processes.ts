import { spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { namesIn, quietly } from '../files/paths.js';

const TASKKILL_TIMEOUT_MS = 5000;

/** The options of `spawn` under which a child can be killed with all that it starts. */
export function treeOptions(): { detached: boolean; windowsHide: true } {
  // A detached child leads a process group. Windows has none, and would give it a console of its own.
  return { detached: process.platform !== 'win32', windowsHide: true };
}

/** A shell command that waits for a line of input first, and never runs if none comes. Windows has no such form. */
export function heldUntilInput(command: string): string | undefined {
  return process.platform === 'win32' ? undefined : `read -r _ || exit; exec </dev/null; ${command}`;
}

/** Kills a running child and what it started, but for a process that has left its group. */
export function killTree(pid: number): void {
  if (process.platform === 'win32') {
    const taskkill = join(windowsFolder(), 'System32', 'taskkill.exe');
    const options = { stdio: 'ignore', windowsHide: true, timeout: TASKKILL_TIMEOUT_MS } as const;
    if (spawnSync(taskkill, ['/pid', `${pid}`, '/t', '/f'], options).status !== 0) kill(pid);
  } else kill(-pid);
}

/** Kills what a child that has exited left running. Windows cannot, and may have given its id to another process. */
export function killLeftovers(pid: number): void {
  if (process.platform !== 'win32') kill(-pid);
}

export function windowsFolder(): string {
  return process.env.SystemRoot ?? 'C:\\Windows';
}

function kill(id: number): void {
  // It may have gone already.
  quietly(() => process.kill(id, 'SIGKILL'));
}

/** Linux's usual ceiling. A container with no limit has about a thousand times as many. */
const MOST_OPEN_FILES = 2 ** 20;
const LOWERED_LIMIT = 16_384;

interface OpenFile {
  path: string;
  /** As `open` was given them. */
  flags: number;
}

/** A child and all that it started. Only Linux tells. */
export function processesOf(leader: number): number[] {
  return namesIn('/proc')
    .filter((name) => /^\d+$/.test(name) && quietly(() => sessionOf(name)) === leader)
    .map(Number);
}

export function commandLineOf(pid: number): string {
  return quietly(() => readFileSync(`/proc/${pid}/cmdline`, 'latin1').replaceAll('\0', ' ')) ?? '';
}

/** The files that a child and all that it started hold open. Only Linux tells. */
export function openFiles(leader: number): OpenFile[] {
  const pids = processesOf(leader).map(String);
  return pids.flatMap((pid) => namesIn(`/proc/${pid}/fd`).flatMap((fd) => quietly(() => fileAt(pid, fd)) ?? []));
}

/** `command`, made to run under a lower limit on open files if this process has next to none. */
export function withFileLimit(command: string[]): string[] {
  const limit = /^Max open files\s+(\S+)/m.exec(quietly(() => readFileSync('/proc/self/limits', 'latin1')) ?? '')?.[1];
  if (limit === undefined || Number(limit) <= MOST_OPEN_FILES) return command;
  return ['/bin/sh', '-c', `ulimit -n ${LOWERED_LIMIT}; exec "$@"`, 'sh', ...command];
}

function sessionOf(pid: string): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  // The program's name comes first, in brackets, and may hold anything.
  const [_state, _parent, _group, session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return Number(session);
}

function fileAt(pid: string, fd: string): OpenFile | undefined {
  const link = `/proc/${pid}/fd/${fd}`;
  const stats = statSync(link);
  if (!stats.isFile() || stats.nlink === 0) return undefined;
  const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8'))?.[1] ?? '0';
  return { path: readlinkSync(link), flags: Number.parseInt(flags, 8) };
}
