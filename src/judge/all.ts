import { setRelatives } from '../gate/relative.js';
import { takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/target.js';
import type { Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { explainFailure, withStack } from '../suite/explain.js';
import type { Case } from '../suite/load.js';
import { identityOf, targetOf } from '../suite/load.js';
import type { Trial } from './driver.js';
import { declaredWarnings } from './remarks.js';
import { resultOf } from './result.js';

export async function judgeAll(trial: Trial, cases: Case[]): Promise<Result[]> {
  const results = await inTurns(trial.context, cases, (one) => resultOf(trial, one));
  setRelatives(results);
  return results;
}

/** Calls each body once, untimed, with its `check`. */
export function callAll(context: Context, cases: Case[]): Promise<Result[]> {
  // biome-ignore lint/correctness/useYield: one process is the whole of this job
  return inTurns(context, cases, async function* (one) {
    const target = targetOf(context, one);
    await (one.declaration.kind === 'time' ? context.lab.callOnce(target) : context.lab.readMetric(target));
    return { ...identityOf(one), status: 'ok', warnings: declaredWarnings(one) };
  });
}

/** A benchmark that fails does not stop the others. */
async function inTurns(context: Context, cases: Case[], work: (one: Case) => Steps<Result>): Promise<Result[]> {
  async function* steps(one: Case): Steps<Result> {
    try {
      return yield* work(one);
    } catch (error) {
      const failure = await withStack(error, () => context.lab.retrace(targetOf(context, one)));
      return { ...identityOf(one), status: 'failed', error: explainFailure(failure, one.file.program) };
    }
  }
  const jobs = cases.map((one) => ({ id: one.id, steps: steps(one) }));
  const done = await takeTurns(jobs, context.listener.progress);
  for (const { value, durationMs } of done) value.durationMs = Math.round(durationMs);
  return done.map(({ value }) => value);
}
