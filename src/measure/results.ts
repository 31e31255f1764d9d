// Whether the two sides of a pair return the same. Their first processes give a suspicion, and untimed ones confirm it.

import { withLastValuesOf } from '../bundle/programs.js';
import { BenchFailure } from '../core/errors.js';
import { firstLine } from '../core/format.js';
import { firstDifference, NOTHING, type Outcome } from '../core/outcome.js';
import type { Warning } from '../core/result.js';
import { together } from '../core/util.js';
import { togetherElseApart } from './engine.js';
import type { ProcessPool } from './pool.js';
import type { Variant } from './variant.js';

export type Sides<T> = [baseline: T, candidate: T];
type Pool = Pick<ProcessPool, 'outcomeOf'>;

/** A result that is the toss of a coin passes for a change in one of 2,000 comparisons. */
const CONFIRMATIONS = 5;
/** Past this, what has shown twice stands. */
const BUDGET_MS = 3000;

/** Throws where `check` fails on a later result of the candidate alone. `outcomes` are those of the first processes. */
export async function compareResults(
  pool: Pool,
  variants: Sides<Variant>,
  outcomes: Sides<Outcome>,
): Promise<Warning[]> {
  const { fault } = outcomes[1];
  const failsCandidateAlone = ([baseline, candidate]: Sides<Outcome>) => !baseline.fault && !!candidate.fault;
  if (fault && failsCandidateAlone(outcomes) && (await holdsAgain(pool, variants, fault.call, failsCandidateAlone))) {
    const message = `"check" fails on the result of call ${fault.call}, which the old code passes: ${fault.message}`;
    throw Object.assign(new BenchFailure('threw', message, fault.stack), { program: variants[1].program });
  }

  const returnsNothing = outcomes.every(({ results }) => results?.[0] === NOTHING);
  const difference = await (returnsNothing ? inLastValues(pool, variants) : confirmed(pool, variants, outcomes));
  if (!difference) return [];
  return [{ code: 'result-changed', message: `The old and the new code give different results: ${difference}.` }];
}

export function checkWarnings({ fault }: Outcome): Warning[] {
  if (!fault) return [];
  const message =
    `"check" passes the first result and throws on that of call ${fault.call} (${firstLine(fault.message)}). ` +
    'The timed calls may do other work than the first. If they change their input, give each its own with "fresh".';
  return [{ code: 'check', message }];
}

async function inLastValues(pool: Pool, variants: Sides<Variant>): Promise<string | undefined> {
  const [baseline, candidate] = await Promise.all(variants.map(reportingLastValues));
  if (!baseline || !candidate) return undefined;
  const outcomes = await untimedOutcomes(pool, [baseline, candidate], 1);
  return outcomes && confirmed(pool, [baseline, candidate], outcomes);
}

async function reportingLastValues(variant: Variant): Promise<Variant | undefined> {
  const program = await withLastValuesOf(variant.program);
  return program && { ...variant, program, coldPath: undefined };
}

/** The first difference, if the baseline gives the same results in every process and the candidate never does. */
async function confirmed(pool: Pool, variants: Sides<Variant>, outcomes: Sides<Outcome>): Promise<string | undefined> {
  const [expected, got] = outcomes.map(({ results }) => results);
  const difference = expected && got && firstDifference(expected, got);
  if (!difference) return undefined;
  const differsAgain = ([{ results: old }, { results: now }]: Sides<Outcome>) =>
    !!old && !!now && !firstDifference(expected, old) && !!firstDifference(expected, now);
  return (await holdsAgain(pool, variants, expected.length, differsAgain)) ? difference : undefined;
}

async function holdsAgain(
  pool: Pool,
  variants: Sides<Variant>,
  leastCalls: number,
  holds: (outcomes: Sides<Outcome>) => boolean,
): Promise<boolean> {
  const startMs = performance.now();
  for (let done = 0; done < CONFIRMATIONS && performance.now() - startMs < BUDGET_MS; done++) {
    const outcomes = await untimedOutcomes(pool, variants, leastCalls);
    if (!outcomes || !holds(outcomes)) return false;
  }
  return true;
}

/** Undefined where a process fails. The timed ones have not, so that says nothing of the results. */
async function untimedOutcomes(pool: Pool, variants: Sides<Variant>, leastCalls: number) {
  const run = (some: Variant[]) => together(some.map((variant) => pool.outcomeOf(variant, leastCalls)));
  try {
    return (await togetherElseApart(variants, run)).flat() as Sides<Outcome>;
  } catch (error) {
    if (!(error instanceof BenchFailure)) throw error;
    return undefined;
  }
}
