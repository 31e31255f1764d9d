import { type Job, takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/target.js';
import type { Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { explainFailure, withStack } from '../suite/explain.js';
import type { Case } from '../suite/load.js';
import { identityOf, targetOf } from '../suite/load.js';
import { lanesOf, needsTheMachine } from './lanes.js';

/** A benchmark that fails does not stop the others. */
export async function inTurns(context: Context, cases: Case[], work: (one: Case) => Steps<Result>): Promise<Result[]> {
  async function* steps(one: Case): Steps<Result> {
    try {
      return yield* work(one);
    } catch (error) {
      return await failedResult(context, one, error);
    }
  }
  const lanes = lanesOf(context);
  const jobs: Job<Result>[] = [];
  for (const one of cases) {
    jobs.push({
      id: one.id,
      steps: steps(one),
      alone: lanes > 1 && (await needsTheMachine(context, one)),
      // It may have met another at a port or a lock.
      again: ({ status }) => (status === 'failed' ? steps(one) : undefined),
    });
  }
  const done = await takeTurns(jobs, context.listener.progress, { lanes });
  for (const { value, durationMs } of done) value.durationMs = Math.round(durationMs);
  return done.map(({ value }) => value);
}

export async function failedResult(context: Context, one: Case, error: unknown): Promise<Result> {
  const failure = await withStack(error, () => context.lab.retrace(targetOf(context, one)));
  return { ...identityOf(one), status: 'failed', error: explainFailure(failure, one.file.program) };
}
