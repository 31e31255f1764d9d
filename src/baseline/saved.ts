import type { Benchmark } from '../core/benchmark.js';
import {
  type Alignment,
  checksumOf,
  type Entry,
  type Inputs,
  type Place,
  type Rename,
  savedEntry,
} from '../core/entry.js';
import type { Tree } from '../core/snapshot.js';
import type { Context } from '../run/context.js';
import type { Baseline, Excuse, OldSide, Problem } from './baseline.js';
import { seesOtherEnvironment } from './environment.js';
import { ofBundle } from './format-1.js';
import { changedInputs, withoutPackages } from './inputs.js';
import type { Today } from './snapshot/today.js';
import { Snapshots } from './store/snapshots.js';
import { TreeCodes } from './tree-codes.js';

/** A metrics file, and its snapshots. */
export class SavedBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #context: Context;
  readonly #today: Today;
  readonly #alignment: Alignment;
  readonly #snapshots: Snapshots;
  readonly #paired: boolean;
  readonly #trees: TreeCodes;

  constructor(context: Context, today: Today, { path, shownAs }: Place, alignment: Alignment, paired: boolean) {
    this.#context = context;
    this.#today = today;
    this.#alignment = alignment;
    this.#snapshots = new Snapshots(path, shownAs);
    this.#paired = paired;
    this.#trees = new TreeCodes(context, today);
  }

  async oldSideOf(benchmark: Benchmark): Promise<OldSide> {
    const stored = savedEntry(this.#alignment, benchmark.id);
    const hasOtherEnvironment = stored && (await seesOtherEnvironment(this.#context, benchmark, stored));
    const saved = hasOtherEnvironment ? { ...stored, hasOtherEnvironment } : stored;
    const rename = this.#alignment.renames?.get(benchmark.id);
    const numbersOnly = saved && this.#numbersOnly(saved);
    if (!saved || (numbersOnly && rename?.sameWorkload === false))
      return { codes: [], excuse: () => ({ verdict: 'added' }) };

    const renamedFrom = rename?.from;
    // A snapshot knows its benchmarks by their keys, so it can follow one that has moved, but not one with a new name.
    const follows = rename && (!saved.snapshot || rename.key === benchmark.declaration.key);
    const side: OldSide = { saved, codes: [], renamedFrom, carry: async () => (follows ? saved : undefined) };
    if (benchmark.declaration.kind === 'metric') return side;
    const snapshot = saved.snapshot === undefined || !this.#paired ? undefined : this.#snapshots.read(saved.snapshot);
    if (!snapshot || 'problem' in snapshot)
      return { ...side, codes: snapshot ? [snapshot.problem] : [], numbersOnly, excuse };
    const found = snapshot.tree
      ? await this.#ofTree(benchmark, saved, snapshot.tree, rename)
      : await ofBundle(this.#context, this.#today, benchmark, saved, snapshot.code, rename);
    if (numbersOnly) return { ...side, codes: found.codes, numbersOnly, excuse };
    return {
      ...side,
      excuse,
      ...found,
      carry: async (judged, code) => (await found.carry?.(judged, code)) ?? (follows ? saved : undefined),
    };
  }

  #numbersOnly({ snapshot, seal, value }: Entry): string | undefined {
    if (!this.#paired) return 'pairing is off';
    if (snapshot === undefined) return 'it has no snapshot';
    return seal === checksumOf(value, snapshot) ? undefined : 'its value was edited by hand';
  }

  async #ofTree(benchmark: Benchmark, saved: Entry, tree: Tree, rename: Rename | undefined): Promise<OldSide> {
    const { codes, savedWorkload, grafted } = await this.#trees.choose(benchmark, tree, rename);
    const [first] = codes;
    const carry: OldSide['carry'] = async ({ now, old }, code) => {
      if (!rename || !grafted || code !== first) return undefined;
      const { value, noise, unit, allocation } = (grafted.tree && old) || now;
      return this.#today.entryOf(
        benchmark,
        { value, noise, unit, allocatedBytes: allocation?.bytesPerCall },
        grafted.tree,
      );
    };
    if (rename?.sameWorkload === false) return { saved: undefined, codes, carry, excuse: () => ({ verdict: 'added' }) };
    if (typeof first !== 'object') return { codes };

    const held = tree.manifest.packages.filter(({ loaded }) => loaded).map(({ name }) => name);
    const [then, now] = [saved.inputs ?? {}, await this.#today.inputsOf(benchmark)].map((inputs) =>
      withoutPackages(inputs, held),
    ) as [Inputs, Inputs];
    const changed = changedInputs(this.#context.project.root, then, now, first.same);
    // What has changed may be code.
    if (changed.length > 0 && first.otherWorkload) first.otherWorkload = 'with code';
    return { codes, savedWorkload, changedInputs: changed, carry };
  }
}

function excuse([problem]: Problem[]): Excuse {
  const reason =
    typeof problem === 'object' ? `its snapshot no longer runs (${problem.message.split('\n')[0]})` : problem;
  return { note: `Compared by saved numbers: ${reason}.` };
}
