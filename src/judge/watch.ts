import { basename, resolve } from 'node:path';
import { WatchBaseline } from '../baseline/watch.js';
import type { Wanted } from '../model/request.js';
import type { Result } from '../model/result.js';
import { discover } from '../project/discover.js';
import type { Context } from '../suite/context.js';
import { Filters } from '../suite/filters.js';
import { type BenchFile, loadSuite } from '../suite/load.js';
import { runsUnder } from '../suite/select.js';
import { judgeAll } from './all.js';

/** Reruns what has changed, against the code that each benchmark had when it was first seen to work. */
export class Watch {
  readonly #context: Context;
  readonly #wanted: Wanted;
  readonly #baseline = new WatchBaseline();
  /** The latest build of each file that loaded. */
  readonly #latest = new Map<string, BenchFile>();
  /** What is wrong with each file that did not, so that it is said once. */
  readonly #faults = new Map<string, string | undefined>();

  constructor(context: Context, wanted: Wanted) {
    this.#context = context;
    this.#wanted = wanted;
  }

  /** Every file that went into a bundle. */
  get inputs(): string[] {
    return [...this.#latest.values()].flatMap((file) => this.#inputsOf(file));
  }

  /** Runs what the `edited` files bear on. Without them, any file may have changed. */
  async update(edited?: string[]): Promise<Result[]> {
    const context = this.#context;
    const filters = new Filters(
      this.#wanted.filters,
      context.project.root,
      context.cwd,
      await discover(context.project.root, context.settings),
    );
    const anywhere = !edited || edited.some((path) => /^(package|[jt]sconfig.*)\.json$/.test(basename(path)));
    const stale = filters.files.filter((path) => {
      const file = this.#latest.get(path);
      return anywhere || !file || this.#inputsOf(file).some((input) => edited.includes(input));
    });
    const { cases, failures } = await loadSuite(context, stale, (file) => {
      const changed = this.#latest.get(file.path)?.program.hash !== file.program.hash;
      this.#latest.set(file.path, file);
      return changed;
    });

    const broken = failures.filter(({ id, error }) => this.#faults.get(id) !== error);
    for (const { file } of cases) this.#faults.delete(file.path);
    for (const { id, error } of failures) {
      this.#faults.set(id, error);
      this.#latest.delete(id);
    }
    const runnable = filters
      .apply(cases, ({ file }) => file.path)
      .matched.filter((one) => runsUnder(this.#wanted, one));
    const trial = {
      context,
      baseline: this.#baseline,
      comparisons: runnable.length,
      onlyChanged: false,
      keeps: () => false,
    };
    const results = await judgeAll(trial, runnable);
    for (const [index, one] of runnable.entries()) this.#baseline.remember(one, results[index] as Result);
    return [...results, ...broken];
  }

  #inputsOf({ inputs }: BenchFile): string[] {
    return inputs.map((input) => resolve(this.#context.project.root, input));
  }
}
