import type { Entry } from '../model/entry.js';
import type { Program } from '../model/program.js';
import type { Kind, Result } from '../model/result.js';
import type { Case } from '../suite/load.js';
import type { Baseline, OldSide } from './baseline.js';

/** The code that each benchmark had when a watch first saw it work. */
export class WatchBaseline implements Baseline {
  readonly notes: string[] = [];
  readonly #first = new Map<string, { kind: Kind; program: Program; saved: Entry }>();

  async oldSideOf({ id, file, declaration }: Case): Promise<OldSide> {
    const first = this.#first.get(id);
    if (first?.kind !== declaration.kind) return { codes: [] };
    if (first.kind === 'metric') return { saved: first.saved, codes: [] };
    return { codes: [{ program: first.program, same: first.program.path === file.program.path }] };
  }

  /** A benchmark that had nothing to be compared with starts here: it is new, or its first code no longer runs. */
  remember({ id, file, declaration: { kind } }: Case, { value, noise = 0, better, evidence }: Result): void {
    if (value === undefined || evidence) return;
    this.#first.set(id, { kind, program: file.program, saved: { value, noise, better } });
  }
}
