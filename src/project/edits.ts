import { existsSync, type FSWatcher, statSync, watch } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { messageOf } from '../core/errors.js';
import { isFile } from './files/paths.js';

/** An editor's save can be several writes. */
const SETTLE_MS = 60;
/** Looking for new bench files takes no more than a twentieth of the time. */
const SHORTEST_WAIT_MS = 1000;
const WAIT_RATIO = 20;
const IMPORTABLE = /\.([cm]?[jt]sx?|json)$/;

/**
 * Watches the files that benchmarks reach, through the folders that hold them. To watch a whole repository would take
 * a file handle for each of its files on macOS.
 */
export class Edits {
  readonly #root: string;
  readonly #warn: (text: string) => void;
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #edited = new Set<string>();
  #followed = new Set<string>();
  #sinceMs = Date.now();
  #wake = () => {};

  constructor(root: string, warn: (text: string) => void) {
    this.#root = root;
    this.#warn = warn;
  }

  follow(inputs: string[]): void {
    const paths = inputs.filter(isFollowable);
    // A file could be saved after it was bundled and before it was watched.
    for (const path of paths) {
      if (!this.#watchers.has(dirname(path)) && statSync(path).mtimeMs > this.#sinceMs) this.#edited.add(path);
    }
    this.#followed = new Set(paths);
    for (const folder of [this.#root, ...paths.map(dirname)]) if (!this.#watchers.has(folder)) this.#watch(folder);
  }

  /** No watcher sees a file that comes in a folder which was not there, as after `rm -r src` and a checkout. */
  misses(inputs: string[]): boolean {
    return inputs.some((path) => !this.#followed.has(path) && isFollowable(path));
  }

  /** Waits for a save, or until `hasOtherFiles`. `onlyChanges` says that no file has come or gone. */
  async next(hasOtherFiles: () => Promise<boolean>): Promise<{ paths: string[]; onlyChanges: boolean }> {
    let otherFiles = false;
    for (let waitMs = SHORTEST_WAIT_MS; this.#edited.size === 0 && !otherFiles; ) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        setTimeout(resolve, waitMs);
      });
      const startMs = performance.now();
      otherFiles = this.#edited.size === 0 && (await hasOtherFiles());
      waitMs = Math.max(SHORTEST_WAIT_MS, WAIT_RATIO * (performance.now() - startMs));
    }
    await pause(SETTLE_MS);
    const paths = [...this.#edited];
    this.#edited.clear();
    this.#sinceMs = Date.now();
    return { paths, onlyChanges: !otherFiles && paths.every((path) => this.#followed.has(path) && isFile(path)) };
  }

  #watch(folder: string): void {
    const stop = () => {
      this.#watchers.get(folder)?.close();
      this.#watchers.delete(folder);
    };
    try {
      const watcher = watch(folder, (_, name) => {
        const path = join(folder, name ?? '');
        // A folder that is made again, as by a checkout, needs a new watcher.
        if (name === basename(folder) || !existsSync(folder)) stop();
        if (!this.#followed.has(path) && !IMPORTABLE.test(path)) return;
        this.#edited.add(path);
        this.#wake();
      });
      this.#watchers.set(folder, watcher.on('error', stop));
    } catch (error) {
      this.#warn(`${folder} is not watched: ${messageOf(error)}`);
    }
  }
}

function isFollowable(path: string): boolean {
  return !/[\\/]node_modules[\\/]/.test(path) && isFile(path);
}
