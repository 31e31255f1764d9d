import { statSync } from 'node:fs';
import type { BenchFile } from '../../core/benchmark.js';
import { UserError } from '../../core/errors.js';
import { listOf } from '../../core/format.js';
import { ancestors, portable, quietly } from '../../project/files/paths.js';
import { packageOf } from '../../project/packages.js';
import type { Usage } from '../tree/working.js';

/** Tells whether the files of a snapshot are those that were measured. */
export class Stamps {
  readonly #root: string;
  /** The time and the size that each file had when it was first used. */
  readonly #stamps = new Map<string, string>();
  readonly #editedSinceBundling = new Set<string>();
  /** A benchmark may write its input anew in each process, and another may read that. */
  readonly #written = new Set<string>();

  constructor(root: string) {
    this.#root = root;
  }

  /** For sources that have just been read. */
  noteBundled({ program }: BenchFile, paths: string[]): void {
    const bundledMs = quietly(() => statSync(program.path).mtimeMs) ?? Number.POSITIVE_INFINITY;
    for (const path of paths) {
      const { mtimeMs, ctimeMs } = statSync(path);
      if (Math.min(mtimeMs, ctimeMs) > bundledMs) this.#editedSinceBundling.add(path);
    }
  }

  noteUsed(usage: Usage): void {
    for (const path of usage.trace.writes) this.#written.add(path);
    for (const path of usedAtRunTime(usage)) if (!this.#stamps.has(path)) this.#stamps.set(path, stampOf(path));
  }

  requireUnedited(usage: Usage): void {
    const hasChanged = (path: string) => this.#stamps.has(path) && this.#stamps.get(path) !== stampOf(path);
    const edited = [
      ...usage.code.filter((path) => this.#editedSinceBundling.has(path)),
      ...usedAtRunTime(usage).filter(hasChanged),
    ].filter((path) => !ancestors(path).some((entry) => this.#written.has(entry)));
    if (edited.length === 0) return;
    const names = listOf([...new Set(edited)].map((path) => portable(this.#root, path)));
    throw new UserError(`${names} changed during the run, so what was measured cannot be stored. Run it again.`);
  }
}

function usedAtRunTime({ read, trace }: Usage): string[] {
  const asked = new Set(trace.lookups);
  return [...read.filter((path) => !asked.has(path)), ...trace.scripts, ...trace.reads.filter(packageOf)];
}

function stampOf(path: string): string {
  const stats = quietly(() => statSync(path));
  return `${stats?.mtimeMs} ${stats?.size}`;
}
