import type { Steps } from './target.js';

export interface Job<T> {
  id: string;
  steps: Steps<T>;
}

export interface Progress {
  /** The benchmark whose turn it is. */
  id: string;
  /** Each benchmark gets one process, or one pair, in a round. From 1. */
  round: number;
  finished: number;
  total: number;
  /** Absent until there is something to go by. */
  remainingMs?: number;
}

/** The steps that most benchmarks take. One that needs more is expected to need one more each time. */
const USUAL_STEPS = 4;

/**
 * Gives each job one step in turn until all are done, so that a slow spell of the machine touches one process of many
 * benchmarks and not every process of one.
 */
export async function takeTurns<T>(
  jobs: Job<T>[],
  onProgress: (progress: Progress) => void,
): Promise<{ value: T; durationMs: number }[]> {
  const results: { value: T; durationMs: number }[] = [];
  const durationsMs = jobs.map(() => 0);
  const startMs = performance.now();
  let waiting = [...jobs.entries()];
  let stepsTaken = 0;
  let finished = 0;
  for (let round = 1; waiting.length > 0; round++) {
    const unfinished: typeof waiting = [];
    for (const [position, [index, job]] of waiting.entries()) {
      const laterRounds = Math.max(0, USUAL_STEPS - round);
      const stepsLeft = (waiting.length - position) * (1 + laterRounds) + unfinished.length * Math.max(1, laterRounds);
      const remainingMs = stepsTaken > 0 ? (stepsLeft * (performance.now() - startMs)) / stepsTaken : undefined;
      onProgress({ id: job.id, round, finished, total: jobs.length, remainingMs });

      const stepStartMs = performance.now();
      const step = await job.steps.next();
      const durationMs = (durationsMs[index] ?? 0) + performance.now() - stepStartMs;
      durationsMs[index] = durationMs;
      stepsTaken++;
      if (!step.done) unfinished.push([index, job]);
      else {
        results[index] = { value: step.value, durationMs };
        finished++;
      }
    }
    waiting = unfinished;
  }
  return results;
}
