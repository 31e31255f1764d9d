import { explainFailure, withStack } from '../bundle/explain.js';
import { type Benchmark, identityOf } from '../core/benchmark.js';
import { progressOf } from '../core/events.js';
import type { Result } from '../core/result.js';
import { type Job, takeTurns } from '../measure/schedule.js';
import { type Steps, variantOf } from '../measure/variant.js';
import type { Context } from './context.js';
import { needsTheMachine, slotsOf } from './lanes.js';

/** A benchmark that fails does not stop the others. */
export async function inTurns(
  context: Context,
  benchmarks: Benchmark[],
  work: (benchmark: Benchmark) => Steps<Result>,
): Promise<Result[]> {
  async function* steps(benchmark: Benchmark): Steps<Result> {
    try {
      return yield* work(benchmark);
    } catch (error) {
      return await failedResult(context, benchmark, error);
    }
  }
  const slots = slotsOf(context);
  const jobs: Job<Result>[] = [];
  for (const benchmark of benchmarks) {
    jobs.push({
      id: benchmark.id,
      steps: steps(benchmark),
      alone: slots > 1 && (await needsTheMachine(context, benchmark)),
      // It may have met another at a port or a lock.
      again: ({ status }) => (status === 'failed' ? steps(benchmark) : undefined),
    });
  }
  const done = await takeTurns(jobs, progressOf(context.emit, 'measuring'), { slots });
  for (const { value, durationMs } of done) value.durationMs = Math.round(durationMs);
  return done.map(({ value }) => value);
}

export async function failedResult(context: Context, benchmark: Benchmark, error: unknown): Promise<Result> {
  const failure = await withStack(error, () => context.pool.retrace(variantOf(context.project, benchmark)));
  return { ...identityOf(benchmark), status: 'failed', error: explainFailure(failure, benchmark.file.program) };
}
