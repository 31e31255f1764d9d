import { randomUUID } from 'node:crypto';
import { appendFileSync, lstatSync, readFileSync, type Stats, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fastGlob from 'fast-glob';
import type { Program, Trace } from '../../core/benchmark.js';
import { isFile, isFolder, isWithin, namesIn, quietly } from '../../project/files/paths.js';
import { writeNew } from '../../project/files/write.js';
import { remove } from '../../project/system/files.js';
import { openFiles } from '../../project/system/processes.js';
import { TRACE_SCRIPT } from '../../runtimes/process/worker.js';
import { usesOfOpen } from '../../worker/trace/files.js';
import { type Note, realPath } from '../../worker/trace/log.js';
import { callAsMeasured } from '../calls.js';
import type { Variant } from '../variant.js';
import { asking, enter, firstCall, type Launcher, thenLeave } from '../workers.js';

const SYSTEM = /^(?:\/(?:dev|proc|sys)(?:\/|$)|\\\\\.\\|\\\\\?\\pipe\\)/;

export type TracedCalls = 'one' | 'as measured';

export async function callTraced(
  launcher: Launcher,
  variant: Variant,
  log: TraceLog,
  calls: TracedCalls,
): Promise<void> {
  const { program, globals } = variant;
  const worker = launcher.start(program, { traceLog: log.path });
  const ask = asking(worker, variant);
  return thenLeave([worker], [variant], async () => {
    // The user's own preloads have run when this is answered.
    await ask('prepare', { bytes: 0 }, program.loadTimeoutSeconds);
    await log.ignoring(() => ask('supply', { bundle: program.path, globals }, program.loadTimeoutSeconds));
    await enter(worker, variant);
    log.lookAround(worker.pid);
    await firstCall(ask, variant);
    const { declaration } = variant;
    if (calls === 'as measured' && declaration.kind === 'time' && !declaration.cold)
      await callAsMeasured(ask, declaration);
    log.lookAround(worker.pid);
  });
}

/** The runner's side of one probe: the log that its processes write, and what is made of it. */
export class TraceLog {
  readonly path: string;
  readonly #program: Program;
  readonly #startMs = Date.now();
  readonly #seenFromOutside: Note[] = [];

  constructor(program: Program) {
    this.#program = program;
    // Beside the bundle, which is removed however the run ends.
    this.path = `${program.path}.${randomUUID()}.trace`;
    writeNew(this.path, '', `in ${dirname(this.path)}`);
  }

  async ignoring(work: () => Promise<unknown>): Promise<void> {
    appendFileSync(this.path, '["pause"]\n');
    await work();
    appendFileSync(this.path, '["resume"]\n');
  }

  /** Looks for what addons and other programs have done so far, if there are any. They do not write to the log. */
  lookAround(pid: number | undefined): void {
    const notes = this.#notes();
    if (!notes.some(([kind]) => kind === 'native')) return;
    const existed = new Set(pathsOf(notes, 'read'));
    const named = pathsOf(notes, 'named').filter((path) => {
      const stats = statOf(path);
      return stats ? isWrittenSince(stats, this.#startMs) : existed.has(path);
    });
    for (const path of [...named, ...changedFiles(this.#program.root, this.#startMs)]) {
      this.#seenFromOutside.push(['write', path]);
    }
    for (const { path, flags } of pid ? openFiles(pid) : []) {
      for (const use of usesOfOpen(flags)) this.#seenFromOutside.push([use, path]);
    }
  }

  /** For when the probe's processes have gone. */
  read(): Trace {
    this.lookAround(undefined);
    const notes = [...this.#notes(), ...this.#seenFromOutside];
    const paths = (kind: Note[0]) => pathsOf(notes, kind);
    const loaded = [...paths('script'), ...paths('read').filter((path) => path.endsWith('.wasm'))];
    const scripts = new Set(loaded.filter((path) => !path.endsWith('.node') && isFile(path)));
    const walked = paths('walk').flatMap(withAllBelow).filter(isFolder);
    const opened = [...paths('read'), ...paths('copy').flatMap(withAllBelow), ...walked];
    const reads = opened.filter((path) => !scripts.has(path) && isFile(path));
    const listings = opened.filter(isFolder);
    const found = new Set([...scripts, ...reads, ...listings]);
    const programs = [...new Set(paths('program'))].sort();
    return {
      scripts: this.#listed([...scripts]),
      reads: this.#listed(reads),
      listings: this.#listed(listings),
      lookups: this.#listed([...opened, ...paths('lookup')].filter((path) => !found.has(path))),
      writes: this.#listed(paths('write').filter((path) => !statOf(path)?.isFIFO())),
      isPartial: programs.length > 0 || notes.some(([kind]) => kind === 'unseen'),
      programs,
    };
  }

  discard(): void {
    remove(this.path);
  }

  #notes(): Note[] {
    const lines = quietly(() => readFileSync(this.path, 'utf8').split('\n')) ?? [];
    const notes: Note[] = [];
    let paused = false;
    for (const line of lines) {
      const note = quietly<Note>(() => JSON.parse(line));
      if (note?.[0] === 'pause' || note?.[0] === 'resume') paused = note[0] === 'pause';
      else if (note && !paused) notes.push(note);
    }
    return notes;
  }

  #listed(paths: string[]): string[] {
    const ours = [this.#program.path, `${this.#program.path}.map`, this.path, process.execPath].map(realPath);
    // A project can lie in /dev/shm.
    const isSystem = (path: string) => SYSTEM.test(path) && !isWithin(this.#program.root, path);
    const theirs = (path: string) => !ours.includes(path) && !isWithin(dirname(TRACE_SCRIPT), path) && !isSystem(path);
    return [...new Set(paths)].filter(theirs).sort();
  }
}

function pathsOf(notes: Note[], kind: Note[0]): string[] {
  return notes.flatMap(([use, path]) => (use === kind && path ? path : []));
}

function statOf(path: string) {
  return quietly(() => statSync(path, { throwIfNoEntry: false }));
}

function withAllBelow(path: string): string[] {
  if (!isFolder(path)) return [path];
  const below = fastGlob.sync('**', {
    cwd: path,
    dot: true,
    onlyFiles: false,
    followSymbolicLinks: false,
    suppressErrors: true,
  });
  return [path, ...below.map((name) => realPath(join(path, name)))];
}

const IN_ROOT = { mostEntries: 10_000, levels: Number.POSITIVE_INFINITY, stat: statSync };
const IN_TEMP = { mostEntries: 3000, levels: 2, stat: lstatSync };
/** Installed packages, git's files and the runner's scratch folders. */
const PASSED_OVER = /^(?:node_modules|\.git|\.bench|ratchet-bench-\w{6})$/;

/** A new mode or a new hard link is no write, and neither is a date in the future. */
function isWrittenSince(stats: Stats, sinceMs: number): boolean {
  return stats.isFile() && stats.ctimeMs > sinceMs && Math.max(stats.mtimeMs, stats.birthtimeMs) > sinceMs;
}

/** The files that have changed, whoever changed them, in as much of the root and the temp folder as is quick to see. */
function changedFiles(root: string, sinceMs: number): string[] {
  const visited = new Set<string>();
  const changed: string[] = [];
  const walk = (top: string, { mostEntries, levels, stat }: typeof IN_ROOT) => {
    // Level by level, so that one large folder does not hide the others.
    const queue = [{ folder: top, level: 1 }];
    let left = mostEntries;
    for (const { folder, level } of queue) {
      if (left <= 0) return;
      const real = realPath(folder);
      if (visited.has(real)) continue;
      visited.add(real);
      const names = namesIn(real).filter((name) => !PASSED_OVER.test(name));
      const paths = names.slice(0, mostEntries).map((name) => join(real, name));
      left -= paths.length;
      for (const path of paths) {
        const stats = quietly(() => stat(path, { throwIfNoEntry: false }));
        if (stats && isWrittenSince(stats, sinceMs)) changed.push(realPath(path));
        if (stats?.isDirectory() && level < levels) queue.push({ folder: path, level: level + 1 });
      }
    }
  };
  walk(root, IN_ROOT);
  walk(tmpdir(), IN_TEMP);
  return changed;
}
