import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { UserError } from '../core/errors.js';
import { isOutOfTime } from '../core/stop.js';
import { Cache } from './cache.js';
import { findUp, quietly } from './files/paths.js';
import { cannotWrite, writeNew } from './files/write.js';
import { link, remove, temporaryFolders } from './system/files.js';

/** From a file in a run's folder to the root. Bundles that import an external file by its path rely on it. */
export const WAY_TO_ROOT = '../../';

const PREFIX = 'ratchet-bench-';
/** Leaves room for a new folder and a file in it, within the 127 bytes that V8 allows the path of its traces. */
const LONGEST_PARENT_BYTES = 92;

/** Makes `.bench/`, which tells git to ignore it, and returns its path. */
export function scratchFolder(root: string): string {
  const folder = join(root, '.bench');
  writeNew(join(folder, '.gitignore'), '*\n', '.bench/.gitignore');
  return folder;
}

function temporaryFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), PREFIX)));
  } catch (error) {
    throw cannotWrite(`in ${tmpdir()}`, error);
  }
}

/** A new folder for one run's bundles. It lies under the root, so that they find the project's packages. */
export function runFolder(root: string): string {
  try {
    return mkdtempSync(join(scratchFolder(root), 'run-'));
  } catch {
    // A read-only project can still be measured.
    const folder = temporaryFolder();
    const owner = findUp(root, 'node_modules');
    if (owner) link(join(owner, 'node_modules'), join(folder, 'node_modules'));
    return folder;
  }
}

/** What a run makes on the side. All of it is gone when the run ends, however it ends. */
export class Scratch {
  readonly folder: string;
  readonly reaper: Reaper = startReaper();
  /** The one part that outlasts the run. */
  readonly cache: Cache;
  /** Aborts the commands that run for this scratch. */
  readonly signal: AbortSignal | undefined;
  readonly #folders: string[] = [];
  #shortFolder: string | undefined;
  #shortPaths = 0;

  constructor(root: string, signal?: AbortSignal) {
    this.signal = signal;
    try {
      this.folder = this.#keep(runFolder(root));
    } catch (error) {
      this.reaper.stop();
      throw error;
    }
    this.cache = new Cache(join(root, '.bench', 'cache'), this.folder);
  }

  temporaryFolder(): string {
    return this.#keep(temporaryFolder());
  }

  /** A new path for a file, of under 128 bytes and with no comma. Undefined where no folder allows one. */
  shortPath(): string | undefined {
    this.#shortFolder ??= this.#makeShortFolder();
    return this.#shortFolder && join(this.#shortFolder, `${this.#shortPaths++}.log`);
  }

  /** Throws if the run's folder, or one of these files of it, has been removed. That explains any other failure. */
  requireIntact(...paths: string[]): void {
    if ([this.folder, ...paths].every((path) => existsSync(path))) return;
    throw new UserError(
      `The run's scratch files in ${dirname(this.folder)} were removed while it needed them. ` +
        'Run it again, and keep anything that cleans the project, such as "git clean", from running meanwhile.',
    );
  }

  /** Runs `work`, and then removes the temporary folders that it made. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const earlier = this.#folders.length;
    try {
      return await work();
    } finally {
      this.#removeFrom(earlier);
    }
  }

  close(): void {
    if (!this.signal?.aborted || isOutOfTime(this.signal.reason)) this.cache.keep();
    if (this.#shortFolder) this.#folders.push(this.#shortFolder);
    this.#removeFrom(0);
    this.reaper.stop();
  }

  #makeShortFolder(): string | undefined {
    for (const parent of [...temporaryFolders(), this.folder]) {
      if (Buffer.byteLength(parent) > LONGEST_PARENT_BYTES || parent.includes(',')) continue;
      const folder = quietly(() => mkdtempSync(join(parent, PREFIX)));
      if (!folder) continue;
      this.reaper.discard(folder);
      return folder;
    }
    return undefined;
  }

  #keep(folder: string): string {
    this.#folders.push(folder);
    this.reaper.discard(folder);
    return folder;
  }

  /** What cannot be removed yet is left to the reaper, which tries again at the end. */
  #removeFrom(index: number): void {
    for (const folder of this.#folders.splice(index)) quietly(() => remove(folder));
  }
}

export interface Reaper {
  watch(pid: number): void;
  forget(pid: number): void;
  discard(folder: string): void;
  stop(): void;
}

/** Starts the process that cleans up after this one, even when this one gets SIGKILL. */
function startReaper(): Reaper {
  const script = createRequire(import.meta.url).resolve('#reaper');
  const reaper = spawn(process.execPath, [script], {
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
    detached: true,
    windowsHide: true,
  });
  // Without it a run is still correct, and only a killed runner leaves anything behind.
  reaper.on('error', () => {}).stdin.on('error', () => {});
  reaper.unref();
  const tell = (news: number | string) => void reaper.stdin.write(`${JSON.stringify(news)}\n`);
  return {
    watch: tell,
    forget: (pid) => tell(-pid),
    discard: tell,
    stop: () => reaper.stdin.end(),
  };
}
