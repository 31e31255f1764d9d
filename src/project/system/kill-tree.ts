import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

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
  try {
    process.kill(id, 'SIGKILL');
  } catch {
    // It has gone already.
  }
}
