import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { ShellPinner } from './pin-windows.js';

/** An affinity mask has this many bits. */
const MOST_WINDOWS_CPUS = 64;
const shellPinner = new ShellPinner();

/** Reads a list such as `0-2,5`. */
export function parseCpuList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [from = 0, to = from] = range.split('-').map(Number);
    return Array.from({ length: to - from + 1 }, (_, offset) => from + offset);
  });
}

/** The CPUs that this process may use, or none where there is nothing to pin with. */
export function pinnableCpus(): number[] {
  if (process.platform === 'win32') return [...Array(Math.min(availableParallelism(), MOST_WINDOWS_CPUS)).keys()];
  if (process.platform !== 'linux' || spawnSync('taskset', ['-p', String(process.pid)]).status !== 0) return [];
  try {
    const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
    return list ? parseCpuList(list) : [];
  } catch {
    return [];
  }
}

/** Pins the main thread of a process. Threads that it has already started stay free. */
export function pinToCpu(pid: number, cpu: number): Promise<boolean> {
  if (process.platform === 'win32') return shellPinner.pin(pid, cpu);
  return new Promise((resolve) => execFile('taskset', ['-cp', String(cpu), String(pid)], (error) => resolve(!error)));
}
