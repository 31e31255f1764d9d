import type { Benchmark } from '../core/benchmark.js';
import type { Rename } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { listOf } from '../core/format.js';
import type { Manifest, Tree } from '../core/snapshot.js';
import { variantOf } from '../measure/variant.js';
import { portable } from '../project/files/paths.js';
import { isOutOfRoom } from '../project/files/write.js';
import type { Context } from '../run/context.js';
import type { OldCode, OldSide } from './baseline.js';
import { probe } from './inputs.js';
import { hashOf } from './snapshot/content.js';
import { type Rebuilt, rebuild } from './snapshot/rebuild.js';
import type { Today } from './snapshot/today.js';
import { differsInCode, differsInWorkload, graftWorkload } from './snapshot/workload.js';

export interface Choice extends Pick<OldSide, 'codes' | 'savedWorkload'> {
  /** The old code under today's workload, where that is all old code. `tree` is absent where it is today's code too. */
  grafted?: { tree?: Tree };
}

/** Turns saved trees into the old code that a benchmark is compared with. */
export class TreeCodes {
  readonly #context: Context;
  readonly #today: Today;
  /** The benchmarks of one file mostly share a tree. */
  readonly #built = new Map<string, Promise<Rebuilt | string>>();

  constructor(context: Context, today: Today) {
    this.#context = context;
    this.#today = today;
  }

  /** The tree with its own workload. */
  async asSaved(benchmark: Benchmark, tree: Tree, key?: string): Promise<OldCode | string> {
    const rebuilt = await this.#rebuild(benchmark, tree);
    if (typeof rebuilt === 'string') return rebuilt;
    const { program, same } = rebuilt;
    return { program, same, key, gap: gapOver(await this.#shared(benchmark, tree.manifest, rebuilt, key)) };
  }

  /** What to compare with, by whether the code, the workload or both have changed. */
  async choose(benchmark: Benchmark, tree: Tree, rename: Rename | undefined): Promise<Choice> {
    const reached = await this.#today.reachedBy(benchmark);
    if (!rename && !differsInWorkload(tree.manifest, reached)) return { codes: [await this.asSaved(benchmark, tree)] };

    const graft = await graftWorkload(tree, reached, this.#today.texts, this.#context.bundler);
    const rebuilt = await this.#rebuild(benchmark, graft);
    const saved = rename?.sameWorkload === false ? undefined : await this.asSaved(benchmark, tree, rename?.key);
    const fallback =
      typeof saved === 'object' && !saved.same ? { ...saved, otherWorkload: 'with code' as const } : saved;
    if (typeof rebuilt === 'string') return { codes: [fallback ?? rebuilt] };

    // New code is no reason for doubt, unless it may have taken the place of old code.
    const shared = differsInCode(tree.manifest, reached) ? await this.#shared(benchmark, tree.manifest, rebuilt) : [];
    const { program, same } = rebuilt;
    const grafted = shared.length === 0 ? { tree: same ? undefined : graft } : undefined;
    if (typeof saved !== 'object') return { codes: [{ program, same, gap: gapOver(shared) }], grafted };
    if (saved.same || (saved.program.path === program.path && !rename)) return { codes: [saved], grafted };
    if (same) return { codes: [grafted ? { ...saved, otherWorkload: 'alone' } : (fallback as OldCode)], grafted };
    return { codes: [{ program, same, gap: saved.gap }, fallback as OldCode], savedWorkload: saved, grafted };
  }

  async #rebuild(benchmark: Benchmark, tree: Tree): Promise<Rebuilt | string> {
    const key = hashOf(JSON.stringify([tree.manifest, await this.#today.reachedBy(benchmark)]));
    const refused = (error: unknown) => {
      if (!(error instanceof UserError) || isOutOfRoom(error)) throw error;
      const [cause = ''] = error.message.split('\n');
      return cause.startsWith('its snapshot') ? cause : `its snapshot no longer builds (${cause})`;
    };
    if (!this.#built.has(key))
      this.#built.set(key, rebuild(this.#context, this.#today, benchmark, tree).catch(refused));
    return this.#built.get(key) as Promise<Rebuilt | string>;
  }

  /** The code that an old side takes from today's project, since the saved tree does not have it. */
  async #shared(
    benchmark: Benchmark,
    saved: Manifest,
    { program, same, bundled }: Rebuilt,
    key?: string,
  ): Promise<string[]> {
    const { root } = this.#context.project;
    const reached = await this.#today.reachedBy(benchmark);
    const isTodays = (path: string) =>
      !Object.hasOwn(saved.files, path) &&
      !saved.lent.includes(path) &&
      !reached.lent.includes(path) &&
      !reached.workload.includes(path);
    let scripts = reached.scripts.filter(isTodays);
    if (scripts.length > 0 && !same) {
      // Old code that fails here fails again when it is measured, and is explained there.
      const trace = await probe(this.#context, variantOf(this.#context.project, benchmark, { program, key })).catch(
        () => undefined,
      );
      const names = trace?.scripts.flatMap((path) => [portable(program.root, path), portable(root, path)]);
      scripts = scripts.filter((path) => names?.includes(path));
    }
    return [...new Set([...bundled.filter(isTodays), ...scripts])];
  }
}

export function gapOver(paths: string[]): string | undefined {
  if (paths.length === 0) return undefined;
  return `Both sides ran today's ${listOf(paths)}, which its snapshot does not have. --save-metrics records it.`;
}
