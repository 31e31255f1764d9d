import { takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/target.js';
import type { Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { explainFailure, withStack } from '../suite/explain.js';
import type { Case } from '../suite/load.js';
import { identityOf, targetOf } from '../suite/load.js';

/** A benchmark that fails does not stop the others. */
export async function inTurns(context: Context, cases: Case[], work: (one: Case) => Steps<Result>): Promise<Result[]> {
  async function* steps(one: Case): Steps<Result> {
    try {
      return yield* work(one);
    } catch (error) {
      return await failedResult(context, one, error);
    }
  }
  const jobs = cases.map((one) => ({ id: one.id, steps: steps(one) }));
  const done = await takeTurns(jobs, context.listener.progress);
  for (const { value, durationMs } of done) value.durationMs = Math.round(durationMs);
  return done.map(({ value }) => value);
}

export async function failedResult(context: Context, one: Case, error: unknown): Promise<Result> {
  const failure = await withStack(error, () => context.lab.retrace(targetOf(context, one)));
  return { ...identityOf(one), status: 'failed', error: explainFailure(failure, one.file.program) };
}
