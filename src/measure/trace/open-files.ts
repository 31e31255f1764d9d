import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { usesOfOpen } from '../../worker/trace/files.js';
import { type Note, quietly } from '../../worker/trace/log.js';

/** The files that a child and all that it started hold open. Only Linux tells. */
export function openFiles(leader: number): Note[] {
  const pids = namesIn('/proc').filter((name) => /^\d+$/.test(name) && quietly(() => sessionOf(name)) === leader);
  return pids.flatMap((pid) => namesIn(`/proc/${pid}/fd`).flatMap((fd) => quietly(() => usesOf(pid, fd)) ?? []));
}

function namesIn(folder: string): string[] {
  return quietly(() => readdirSync(folder)) ?? [];
}

function sessionOf(pid: string): number {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  // The program's name comes first, in brackets, and may hold anything.
  const [_state, _parent, _group, session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return Number(session);
}

function usesOf(pid: string, fd: string): Note[] {
  const link = `/proc/${pid}/fd/${fd}`;
  const stats = statSync(link);
  if (!stats.isFile() || stats.nlink === 0) return [];
  const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8'))?.[1] ?? '0';
  return usesOfOpen(Number.parseInt(flags, 8)).map((use) => [use, readlinkSync(link)]);
}
