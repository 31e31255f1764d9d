import type { Benchmark } from '../core/benchmark.js';
import type { Entry } from '../core/entry.js';
import type { Result } from '../core/result.js';
import type { SavedTree } from '../core/snapshot.js';
import { type Baseline, sideWithoutCode } from './baseline.js';
import type { SnapshotMaker } from './snapshot/maker.js';
import type { SnapshotVersions } from './snapshot/versions.js';

/** The code that each benchmark had when a watch first saw it work, as a snapshot that is kept in memory. */
export class WatchStart {
  readonly #trees = new Map<string, SavedTree>();
  readonly #metrics = new Map<string, Entry>();

  /** The baseline for one version of the working folder. */
  baselineFor(versions: SnapshotVersions): Baseline {
    return {
      notes: [],
      sideOf: async (benchmark) => {
        const { id, declaration } = benchmark;
        if (declaration.kind === 'metric') return sideWithoutCode('no baseline', this.#metrics.get(id));
        const tree = this.#trees.get(id);
        // A watch is no gate: an edit to the workload is shown like any other.
        return { ...sideWithoutCode('no baseline'), ...(tree && (await versions.asSaved(benchmark, tree))) };
      },
    };
  }

  /** A benchmark that had nothing to be compared with starts here: it is new, or its first code no longer runs. */
  async remember(benchmark: Benchmark, result: Result, maker: SnapshotMaker): Promise<void> {
    const { value = 0, noise = 0, better, evidence } = result;
    if (evidence) return;
    if (benchmark.declaration.kind === 'time') this.#trees.set(benchmark.id, await maker.treeOf(benchmark));
    else this.#metrics.set(benchmark.id, { value, noise, better });
  }
}
