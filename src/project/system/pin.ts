import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { quietly } from '../files/paths.js';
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
