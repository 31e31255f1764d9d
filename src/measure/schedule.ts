import type { Progress } from '../core/events.js';
import { together } from '../core/util.js';
import { Estimate, withOneOffs } from './estimate.js';
import { inSlot } from './job-slot.js';
import type { Steps } from './variant.js';

export interface Job<T> {
  id: string;
  steps: Steps<T>;
  /** No step of another job may run beside one of its own. With several slots, it waits until the others are done. */
  alone?: boolean;
  /** Where the job ran beside others, and they may be the cause of this value: the steps to take instead, alone. */
  again?(value: T): Steps<T> | undefined;
}

export interface Pace<T> {
  /** How many steps run at once. */
  slots?: number;
  /** Is told of each job's final value as soon as there is one. If it throws, no further step is started. */
  onDone?(value: T, index: number, durationMs: number): void;
}

interface Turn<T> {
  index: number;
  steps: Steps<T>;
  round: number;
  earlierMs: number;
}

/**
 * Gives each job one step in turn until all are done, so that a throttled machine touches one process of many
 * benchmarks and not every process of one. First steps start in the order of the jobs. If a step throws, the steps
 * that are running end before the error is thrown on.
 */
export async function takeTurns<T>(
  jobs: Job<T>[],
  onProgress: (progress: Progress) => void,
  { slots = 1, onDone }: Pace<T> = {},
): Promise<T[]> {
  const results: T[] = [];
  const estimate = new Estimate(jobs.length);
  const isShared = slots > 1 && jobs.length > 1;
  const shared: Turn<T>[] = [];
  const alone: Turn<T>[] = [];
  for (const [index, job] of jobs.entries())
    (isShared && !job.alone ? shared : alone).push({ index, steps: job.steps, round: 1, earlierMs: 0 });
  /** For each round: how many jobs have joined it, and how many have had their turn. */
  const joined = [0, jobs.length];
  const served: number[] = [];
  let finished = 0;

  async function take(queue: Turn<T>[], { index, steps, round, earlierMs }: Turn<T>): Promise<void> {
    const job = jobs[index] as Job<T>;
    const turn = countIn(served, round);
    const { leftMs } = estimate;
    const remainingMs = leftMs && leftMs / (queue === shared ? Math.min(slots, jobs.length - finished) : 1);
    onProgress({ id: job.id, round, turn, turns: joined[round] as number, finished, total: jobs.length, remainingMs });

    const startMs = performance.now();
    const [step, oneOffMs] = await withOneOffs(() => steps.next());
    const stepMs = performance.now() - startMs;
    const durationMs = earlierMs + stepMs;
    estimate.add(index, Math.max(0, stepMs - oneOffMs), step.done ? 0 : (step.value ?? undefined));
    const next = step.done ? queue === shared && job.again?.(step.value) : steps;
    if (next) {
      countIn(joined, round + 1);
      (step.done ? alone : queue).push({ index, steps: next, round: round + 1, earlierMs: durationMs });
    } else if (step.done) {
      results[index] = step.value;
      finished++;
      onDone?.(step.value, index, durationMs);
    }
  }

  let hasFailed = false;
  async function drain(queue: Turn<T>[]): Promise<void> {
    try {
      while (queue.length > 0 && !hasFailed) await take(queue, queue.shift() as Turn<T>);
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  }

  if (isShared) await together(Array.from({ length: slots }, (_, number) => inSlot(number, () => drain(shared))));
  await drain(alone.sort((a, b) => a.index - b.index));
  return results;
}

function countIn(counts: number[], round: number): number {
  counts[round] = (counts[round] ?? 0) + 1;
  return counts[round];
}

/** Takes all the steps of one job. */
export async function finish<T>(steps: Steps<T>): Promise<T> {
  for (;;) {
    const step = await steps.next();
    if (step.done) return step.value;
  }
}

/** Lets several jobs drive the same steps. Each step is taken once, by the job that comes to it first. */
export function shareSteps<T>(steps: Steps<T>): () => Steps<T> {
  const taken: ReturnType<Steps<T>['next']>[] = [];
  return async function* () {
    for (let index = 0; ; index++) {
      const pending = taken[index] ?? steps.next();
      taken[index] = pending;
      const step = await pending;
      if (step.done) return step.value;
      yield step.value;
    }
  };
}
