import { stage } from '../bundle/programs.js';
import { sealOf } from '../gate/seal.js';
import type { Alignment, Entry, Inputs, Place } from '../model/entry.js';
import { savedEntry } from '../model/entry.js';
import type { Program } from '../model/program.js';
import { Snapshots } from '../store/snapshots.js';
import type { Context } from '../suite/context.js';
import { changedInputs } from '../suite/inputs.js';
import type { Case } from '../suite/load.js';
import type { Baseline, Excuse, OldSide, Problem } from './baseline.js';

/** A metrics file, and its snapshots. */
export class SavedBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #context: Context;
  readonly #alignment: Alignment;
  readonly #snapshots: Snapshots;
  readonly #paired: boolean;
  readonly #staged = new Map<string, Program | string>();

  constructor(context: Context, { path, shownAs }: Place, alignment: Alignment, paired: boolean) {
    this.#context = context;
    this.#alignment = alignment;
    this.#snapshots = new Snapshots(path, shownAs);
    this.#paired = paired;
  }

  async oldSideOf(one: Case, inputs: () => Promise<Inputs>): Promise<OldSide> {
    const saved = savedEntry(this.#alignment, one.id);
    if (!saved) return { codes: [], excuse: () => ({ verdict: 'added' }) };
    if (one.declaration.kind === 'metric') return { saved, codes: [] };

    const numbersOnly = this.#numbersOnly(saved);
    const program = saved.snapshot === undefined ? undefined : this.#programOf(saved.snapshot, one);
    if (typeof program !== 'object') return { saved, codes: program ? [program] : [], numbersOnly, excuse };
    const same = program === one.file.program;
    const changed = numbersOnly
      ? []
      : changedInputs(this.#context.project.root, saved.inputs ?? {}, await inputs(), same);
    return { saved, codes: [{ program, same }], changedInputs: changed, numbersOnly, excuse };
  }

  #numbersOnly({ snapshot, seal, value }: Entry): string | undefined {
    if (!this.#paired) return 'pairing is off';
    if (snapshot === undefined) return 'it has no snapshot';
    return seal === sealOf(value, snapshot) ? undefined : 'its value was edited by hand';
  }

  #programOf(snapshot: string, { file }: Case): Program | string {
    if (!this.#staged.has(snapshot)) {
      const found = this.#snapshots.read(snapshot);
      if ('problem' in found) this.#staged.set(snapshot, found.problem);
      else
        this.#staged.set(
          snapshot,
          snapshot === file.program.hash ? file.program : stage(this.#context.stage, found.code),
        );
    }
    return this.#staged.get(snapshot) as Program | string;
  }
}

function excuse([problem]: Problem[]): Excuse {
  const reason =
    typeof problem === 'object' ? `its snapshot no longer runs (${problem.message.split('\n')[0]})` : problem;
  return { note: `Compared by saved numbers: ${reason}.` };
}
