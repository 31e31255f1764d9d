import { AsyncLocalStorage } from 'node:async_hooks';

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
export async function withOneOffs<T>(step: () => Promise<T>): Promise<[value: T, oneOffMs: number]> {
  const account = { spentMs: 0 };
  return [await oneOffs.run(account, step), account.spentMs];
}

/** How long jobs will still take. Each is judged by its own steps, and one that has had none by the others. */
export class Estimate {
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
