import { AsyncLocalStorage } from 'node:async_hooks';
import type { Progress } from '../core/events.js';
import { together } from '../core/util.js';
import type { Steps } from './variant.js';

const slot = new AsyncLocalStorage<number>();

/** The slot of the step that is running, from 0. No other running step has it. Undefined for a step that runs alone. */
export function currentSlot(): number | undefined {
  return slot.getStore();
}

export interface Job<T> {
  id: string;
  steps: Steps<T>;
  /** No step of another job may run beside one of its own. With several slots, it waits until the others are done. */
  alone?: boolean;
  /** Where the job ran beside others, and they may be the cause of this value: the steps to take instead, alone. */
  again?(value: T): Steps<T> | undefined;
}

export interface Pace<T> {
  slots?: number;
  /** How many jobs take turns in each slot. The next starts when one is done. By default all start at once. */
  inTurns?: number;
  /** Is told of each job's final value as soon as there is one. Its slot waits for it. If it throws, no further step is started. */
  onDone?(value: T, index: number, durationMs: number): unknown;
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
  { slots = 1, inTurns = jobs.length, onDone }: Pace<T> = {},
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
      await onDone?.(step.value, index, durationMs);
    }
  }

  /** A job that has not started is passed over while enough others are under way. */
  function nextIn(queue: Turn<T>[]): Turn<T> {
    const isFull = (served[1] ?? 0) - finished >= inTurns * (queue === shared ? slots : 1);
    const place = isFull ? queue.findIndex(({ round }) => round > 1) : 0;
    return queue.splice(Math.max(0, place), 1)[0] as Turn<T>;
  }

  let hasFailed = false;
  async function drain(queue: Turn<T>[]): Promise<void> {
    try {
      while (queue.length > 0 && !hasFailed) await take(queue, nextIn(queue));
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  }

  if (isShared) await together(Array.from({ length: slots }, (_, number) => slot.run(number, () => drain(shared))));
  await drain(alone.sort((a, b) => a.index - b.index));
  return results;
}

function countIn(counts: number[], round: number): number {
  counts[round] = (counts[round] ?? 0) + 1;
  return counts[round];
}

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

/** Most benchmarks take three processes or three pairs, and some take more. */
const USUAL_STEPS = 3.7;
/** A job that has outlasted those is expected to go on for this share of its steps so far. */
const OVERRUN = 0.5;
/** A first step also probes and inspects. Until a second has been seen, it is taken for this share of the first. */
const LATER_STEP = 0.5;

interface Account {
  steps: number;
  spentMs: number;
  firstMs: number;
  leftMs: number;
}

const UNSTARTED: Account = { steps: 0, spentMs: 0, firstMs: 0, leftMs: 0 };

const oneOffs = new AsyncLocalStorage<{ spentMs: number }>();

/** Does work that will not come again, such as an install. It does not count as a part of the step that needed it. */
export async function oneOff<T>(work: () => Promise<T>): Promise<T> {
  const [account, startMs] = [oneOffs.getStore(), performance.now()];
  try {
    return await work();
  } finally {
    if (account) account.spentMs += performance.now() - startMs;
  }
}

/** Takes a step, and tells how long its one-off work took. */
async function withOneOffs<T>(step: () => Promise<T>): Promise<[value: T, oneOffMs: number]> {
  const account = { spentMs: 0 };
  return [await oneOffs.run(account, step), account.spentMs];
}

/** How long jobs will still take. Each is judged by its own steps, and one that has had none by the others. */
class Estimate {
  readonly #jobs: number;
  readonly #accounts = new Map<number, Account>();
  #leftMs = 0;
  /** Of the jobs that went on after their first step: how many, and the most that one of them was expected to take. */
  #longJobs = 0;
  #longestMs = 0;
  /** What all the started jobs were expected to take after their first step. */
  #foreseenMs = 0;

  constructor(jobs: number) {
    this.#jobs = jobs;
  }

  /** `stepsLeft` is what the job itself expects, if it says. */
  add(job: number, stepMs: number, stepsLeft?: number): void {
    const before = this.#accounts.get(job) ?? { ...UNSTARTED, firstMs: stepMs };
    const { firstMs } = before;
    const steps = before.steps + 1;
    const spentMs = before.spentMs + stepMs;
    const nextMs = steps > 1 ? (spentMs - firstMs) / (steps - 1) : LATER_STEP * firstMs;
    const leftMs = nextMs * (stepsLeft ?? Math.max(USUAL_STEPS - steps, OVERRUN * steps));
    this.#accounts.set(job, { steps, spentMs, firstMs, leftMs });
    this.#leftMs += leftMs - before.leftMs;
    if (steps > 1) return;
    this.#foreseenMs += spentMs + leftMs;
    if (leftMs === 0) return;
    this.#longJobs++;
    this.#longestMs = Math.max(this.#longestMs, spentMs + leftMs);
  }

  /** The sum of all steps to come. Undefined before the first has ended. */
  get leftMs(): number | undefined {
    const started = this.#accounts.size;
    if (started === 0) return undefined;
    // One slow benchmark among the first few says little of the rest, so it counts as one like the others.
    const longJobs = this.#longJobs;
    const usualMs =
      longJobs > 1 ? ((this.#foreseenMs - this.#longestMs) * longJobs) / (longJobs - 1) : this.#foreseenMs;
    const eachMs = usualMs / started;
    return Math.max(0, this.#leftMs + (this.#jobs - started) * eachMs);
  }
}
