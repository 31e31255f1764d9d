import * as fs from 'node:fs';
import { join } from 'node:path';

const MOST_KEPT = 3;
const MOST_DAYS_UNUSED = 14;
/** Holds the number of files in an entry. People sweep a project for node_modules, and remove what they find. */
const COUNT_FILE = 'count';
const DAY_MS = 24 * 60 * 60 * 1000;

/**
 * Finished installs, each a folder named by its key. An entry comes and goes by one rename and is only ever copied
 * from, so several runs need no lock. The cache is a saving alone: no fault in it stops a run.
 */
export class InstallCache {
  readonly #folder: string;
  readonly #trash: string;

  /** `trash` is on the same disk, and is removed when the run ends. */
  constructor(folder: string, trash: string) {
    this.#folder = folder;
    this.#trash = trash;
  }

  /** Calls `copy` with the entry, and tells whether it got every file. An entry that is not whole is dropped. */
  read(key: string, copy: (entry: string) => number): boolean {
    const entry = join(this.#folder, key);
    if (!fs.existsSync(entry)) return false;
    attempt(() => fs.utimesSync(entry, new Date(), new Date()));
    const isWhole = attempt(() => Number(fs.readFileSync(join(entry, COUNT_FILE), 'utf8')) === copy(entry));
    if (!isWhole) attempt(() => this.#drop(entry));
    return isWhole === true;
  }

  /** Moves `filled`, which has `count` files, into the cache, unless another run was first. */
  keep(key: string, filled: string, count: number): void {
    attempt(() => {
      fs.mkdirSync(this.#folder, { recursive: true });
      fs.writeFileSync(join(filled, COUNT_FILE), String(count));
      fs.renameSync(filled, join(this.#folder, key));
    });
    this.prune();
  }

  prune(): void {
    attempt(() => {
      const entries = fs
        .readdirSync(this.#folder)
        .map((name) => join(this.#folder, name))
        .map((path) => ({ path, idleMs: Date.now() - fs.statSync(path).mtimeMs }))
        .sort((a, b) => a.idleMs - b.idleMs);
      for (const [rank, { path, idleMs }] of entries.entries()) {
        if (rank >= MOST_KEPT || idleMs > MOST_DAYS_UNUSED * DAY_MS) this.#drop(path);
      }
    });
  }

  #drop(entry: string): void {
    const bin = fs.mkdtempSync(join(this.#trash, 'dropped-'));
    fs.renameSync(entry, join(bin, 'entry'));
    fs.rmSync(bin, { recursive: true });
  }
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
