import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { quietly } from '../../project/files/paths.js';
import { originOf } from '../../project/settings.js';
import { remove } from '../../project/system/files.js';
import type { SetUp } from './trees.js';

/** A build is small beside an install, and a search through the history makes many. */
const MOST_KEPT = { installs: 3, builds: 20 };
const MOST_DAYS_UNUSED = 14;
/** Holds the number of files in an entry. People sweep a project for node_modules, and remove what they find. */
const COUNT_FILE = 'count';
const DAY_MS = 24 * 60 * 60 * 1000;

/**
 * Finished installs or builds, each a folder named by its key. An entry comes and goes by one rename and is only ever copied
 * from, so several runs need no lock. The cache is a saving alone: no fault in it stops a run.
 */
export class FolderCache {
  readonly #folder: string;
  readonly #mostKept: number;
  /** It is on the same disk, and is removed when the run ends. */
  readonly #drafts: string;

  constructor({ project, scratch }: SetUp, kind: keyof typeof MOST_KEPT) {
    this.#folder = join(originOf(project).root, '.bench', kind);
    this.#mostKept = MOST_KEPT[kind];
    this.#drafts = project.copy?.drafts ?? scratch.folder;
  }

  /** Calls `copy` with the entry, and tells whether it got every file. An entry that is not whole is dropped. */
  read(key: string, copy: (entry: string) => number): boolean {
    const entry = join(this.#folder, key);
    if (!existsSync(entry)) return false;
    quietly(() => utimesSync(entry, new Date(), new Date()));
    const isWhole = quietly(() => Number(readFileSync(join(entry, COUNT_FILE), 'utf8')) === copy(entry));
    if (!isWhole) quietly(() => this.#drop(entry));
    return isWhole === true;
  }

  /** A new folder, to be filled and then kept. */
  draft(): string {
    return mkdtempSync(join(this.#drafts, 'draft-'));
  }

  /** Moves `filled`, which has `count` files, into the cache, unless another run was first. */
  keep(key: string, filled: string, count: number): void {
    quietly(() => {
      mkdirSync(this.#folder, { recursive: true });
      writeFileSync(join(filled, COUNT_FILE), String(count));
      renameSync(filled, join(this.#folder, key));
    });
    this.prune();
  }

  prune(): void {
    quietly(() => {
      const entries = readdirSync(this.#folder)
        .map((name) => join(this.#folder, name))
        .map((path) => ({ path, idleMs: Date.now() - statSync(path).mtimeMs }))
        .sort((a, b) => a.idleMs - b.idleMs);
      for (const [rank, { path, idleMs }] of entries.entries()) {
        if (rank >= this.#mostKept || idleMs > MOST_DAYS_UNUSED * DAY_MS) this.#drop(path);
      }
    });
  }

  #drop(entry: string): void {
    const bin = mkdtempSync(join(this.#drafts, 'dropped-'));
    renameSync(entry, join(bin, 'entry'));
    remove(bin);
  }
}
