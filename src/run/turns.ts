import { type Case, identityOf } from '../bundle/bench-file.js';
import { explainFailure, withStack } from '../bundle/explain.js';
import type { Result } from '../core/result.js';
import { type Job, takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/variant.js';
import type { Context } from './context.js';
import { lanesOf, needsTheMachine } from './lanes.js';
import { targetOf } from './suite/load.js';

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
