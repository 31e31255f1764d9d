import type { Result } from '../gate/result.js';
import type { Steps } from '../measure/target.js';
import type { Context } from './context.js';
import type { Inputs } from './inputs.js';
import { type Case, identityOf } from './suite.js';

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
