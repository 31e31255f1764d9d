import type { Steps } from '../measure/target.js';
import type { Inputs } from '../model/entry.js';
import type { Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { type Case, identityOf } from '../suite/load.js';

/** Measures one benchmark and compares it with something. `inputs` probes on first use. */
export type Judge = (one: Case, inputs: () => Promise<Inputs>) => Steps<Result>;

export interface Trial {
  context: Context;
  /** How many benchmarks share the run's risk of a false alarm. */
  comparisons: number;
  onlyChanged: boolean;
}

export function unchanged(one: Case): Result {
  return { ...identityOf(one), status: 'skipped', reason: 'unchanged', evidence: 'identical' };
}
