import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';

const MOST_KEPT = 3;
const MOST_DAYS_UNUSED = 14;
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

  /** Calls `copy` with the entry, and tells whether that was whole from start to end. */
  read(key: string, copy: (entry: string) => void): boolean {
    const entry = join(this.#folder, key);
    return succeeds(() => {
      utimesSync(entry, new Date(), new Date());
      const { ino } = statSync(entry);
      copy(entry);
      if (statSync(entry).ino !== ino) throw new Error('Another run replaced it.');
    });
  }

  /** Moves `filled` into the cache, unless another run was first. */
  keep(key: string, filled: string): void {
    succeeds(() => {
      mkdirSync(this.#folder, { recursive: true });
      utimesSync(filled, new Date(), new Date());
      renameSync(filled, join(this.#folder, key));
    });
    this.prune();
  }

  prune(): void {
    if (!existsSync(this.#folder)) return;
    succeeds(() => {
      const entries = readdirSync(this.#folder)
        .map((name) => join(this.#folder, name))
        .map((path) => ({ path, idleMs: Date.now() - statSync(path).mtimeMs }))
        .sort((a, b) => a.idleMs - b.idleMs);
      for (const [rank, { path, idleMs }] of entries.entries()) {
        if (rank < MOST_KEPT && idleMs < MOST_DAYS_UNUSED * DAY_MS) continue;
        const bin = mkdtempSync(join(this.#trash, 'unused-'));
        renameSync(path, join(bin, 'entry'));
        rmSync(bin, { recursive: true });
      }
    });
  }
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
