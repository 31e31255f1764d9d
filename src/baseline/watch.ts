import type { Benchmark } from '../core/benchmark.js';
import type { Entry } from '../core/entry.js';
import type { Result } from '../core/result.js';
import type { Tree } from '../core/snapshot.js';
import type { Context } from '../run/context.js';
import type { Baseline } from './baseline.js';
import type { Today } from './snapshot/today.js';
import { TreeCodes } from './tree-codes.js';

/** The code that each benchmark had when a watch first saw it work. */
export class WatchBaseline {
  readonly #first = new Map<string, { tree: Tree } | { saved: Entry }>();

  /** The baseline for one version of the project. */
  against(context: Context, today: Today): Baseline {
    const trees = new TreeCodes(context, today);
    return {
      notes: [],
      oldSideOf: async (benchmark) => {
        const first = this.#first.get(benchmark.id);
        if (benchmark.declaration.kind === 'metric')
          return { saved: first && 'saved' in first ? first.saved : undefined, codes: [] };
        // A watch is no gate: an edit to the workload is shown like any other.
        return { codes: first && 'tree' in first ? [await trees.asSaved(benchmark, first.tree)] : [] };
      },
    };
  }

  /** A benchmark that had nothing to be compared with starts here: it is new, or its first code no longer runs. */
  async remember(
    benchmark: Benchmark,
    { value = 0, noise = 0, better, evidence }: Result,
    today: Today,
  ): Promise<void> {
    if (evidence) return;
    this.#first.set(
      benchmark.id,
      benchmark.declaration.kind === 'time'
        ? { tree: await today.treeOf(benchmark) }
        : { saved: { value, noise, better } },
    );
  }
}
