import { appendFileSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import fastGlob from 'fast-glob';
import type { Program, Trace } from '../../core/program.js';
import { isWithin } from '../../project/files/paths.js';
import { writeNew } from '../../project/files/write.js';
import type { Tracer } from '../../worker/trace/environment.js';
import { type Note, quietly, realPath } from '../../worker/trace/log.js';
import { changedFiles, isWrittenSince } from './changed-files.js';
import { openFiles } from './open-files.js';

const PRELOAD = createRequire(import.meta.url).resolve('#trace');
const SYSTEM = /^(?:\/(?:dev|proc|sys)(?:\/|$)|\\\\\.\\|\\\\\?\\pipe\\)/;
let probes = 0;

/** The runner's side of one probe: the log that its processes write, and what is made of it. */
export class TraceLog implements Tracer {
  readonly preload = PRELOAD;
  readonly log: string;
  readonly #program: Program;
  readonly #startMs = Date.now();
  readonly #seenFromOutside: Note[] = [];

  constructor(program: Program) {
    this.#program = program;
    // Beside the bundle, which is removed however the run ends.
    this.log = `${program.path}.${probes++}.trace`;
    writeNew(this.log, '', `in ${dirname(this.log)}`);
  }

  /** Leaves out whatever is noted during `work`. */
  async ignoring(work: () => Promise<unknown>): Promise<void> {
    appendFileSync(this.log, '["pause"]\n');
    await work();
    appendFileSync(this.log, '["resume"]\n');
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
    if (pid) this.#seenFromOutside.push(...openFiles(pid));
  }

  /** For when the probe's processes have gone. */
  read(): Trace {
    this.lookAround(undefined);
    const notes = [...this.#notes(), ...this.#seenFromOutside];
    const paths = (kind: Note[0]) => pathsOf(notes, kind);
    const loaded = [...paths('script'), ...paths('read').filter((path) => path.endsWith('.wasm'))];
    const scripts = new Set(loaded.filter((path) => !path.endsWith('.node') && statOf(path)?.isFile()));
    const reads = [...paths('read'), ...paths('copy').flatMap(withAllBelow)].filter((path) => {
      const stats = statOf(path);
      return !scripts.has(path) && (stats?.isFile() || stats?.isDirectory());
    });
    const writes = paths('write').filter((path) => !statOf(path)?.isFIFO());
    return { scripts: this.#listed([...scripts]), reads: this.#listed(reads), writes: this.#listed(writes) };
  }

  discard(): void {
    rmSync(this.log, { force: true });
  }

  #notes(): Note[] {
    const lines = quietly(() => readFileSync(this.log, 'utf8').split('\n')) ?? [];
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
    const ours = [this.#program.path, `${this.#program.path}.map`, this.log, process.execPath].map(realPath);
    // A project can lie in /dev/shm.
    const isSystem = (path: string) => SYSTEM.test(path) && !isWithin(this.#program.root, path);
    const theirs = (path: string) => !ours.includes(path) && !isWithin(dirname(PRELOAD), path) && !isSystem(path);
    return [...new Set(paths)].filter(theirs).sort();
  }
}

function pathsOf(notes: Note[], kind: Note[0]): string[] {
  return notes.flatMap(([one, path]) => (one === kind && path ? path : []));
}

function statOf(path: string) {
  return quietly(() => statSync(path, { throwIfNoEntry: false }));
}

function withAllBelow(path: string): string[] {
  if (!statOf(path)?.isDirectory()) return [path];
  const below = fastGlob.sync('**', {
    cwd: path,
    dot: true,
    onlyFiles: false,
    followSymbolicLinks: false,
    suppressErrors: true,
  });
  return [path, ...below.map((name) => realPath(join(path, name)))];
}
