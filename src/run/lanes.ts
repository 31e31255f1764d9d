import { availableParallelism } from 'node:os';
import { traceOf } from '../baseline/inputs.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Context } from './context.js';

const MOST_COUNTING_SLOTS = 16;

/** How many benchmarks are measured at once. Each needs a CPU of its own. */
export function slotsOf({ project, settings: { jobs, instructions }, emit }: Context): number {
  const cpus = availableParallelism();
  // Load cannot disturb a count. Each slot may count two sides at once.
  if (instructions && project.flags.jobs === undefined) return Math.min(cpus, MOST_COUNTING_SLOTS);
  if (jobs > cpus) emit({ type: 'message', text: `Measuring ${cpus} at once, not ${jobs}: there are no more CPUs.` });
  return Math.min(jobs, cpus);
}

/** Whether a benchmark could disturb another that is measured at the same time, or needs more than one CPU. */
export async function needsTheMachine(context: Context, benchmark: Benchmark): Promise<boolean> {
  const { exclusive, parallel, cold } = benchmark.declaration;
  if (exclusive || (!context.settings.instructions && (parallel || cold))) return true;
  // One that fails is told so when it is measured.
  const trace = await traceOf(context, benchmark).catch(() => undefined);
  return !trace || trace.writes.length > 0 || trace.scripts.length > 0;
}

let queue: Promise<unknown> = Promise.resolve();

/** For work on the trees and caches that all benchmarks share, which cannot be done from two slots at once. */
export function oneAtATime<T>(work: () => T | Promise<T>): Promise<T> {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}
