import type { Allocation, FirstCall, Habits } from '../core/measurement.js';
import { perCallNs, type Timing, totalCalls } from '../core/stats/slices.js';
import type { Sampler } from './variant.js';

/** What the first process of a benchmark tells about it, besides its time. */
export interface Traits extends FirstCall {
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
  allocation: Allocation;
  habits: Habits;
  /** Only first calls were timed. */
  cold?: true;
}

/**
 * A body under `suspectNs` has an empty one timed beside it, and does no work if it is within `ratio` and `marginNs`
 * of that. Two empty sync loops can differ twofold, by their place in memory alone.
 */
const FLOOR = {
  sync: { suspectNs: 5, ratio: 2, marginNs: 0.2 },
  async: { suspectNs: 150, ratio: 1.25, marginNs: 0 },
  marked: { suspectNs: 1000, ratio: 2, marginNs: 0.2 },
};

/** Asks a sampler whose timed slices are done. `allocation` is given where it is known already. */
export async function traitsOf(sampler: Sampler, timings: Timing[], allocation?: Allocation): Promise<Traits> {
  const { marked, isAsync } = sampler.first;
  const { suspectNs, ratio, marginNs } = marked ? FLOOR.marked : FLOOR[isAsync ? 'async' : 'sync'];
  // Best against best: the floor is the fastest slice of the empty body.
  const bestNs = Math.min(...timings.map(perCallNs));
  const doesWork = bestNs >= suspectNs || bestNs > (await sampler.floorNs()) * ratio + marginNs;
  const callsPerSlice = Math.ceil(totalCalls(timings) / timings.length);
  const habits = await sampler.habits();
  return { ...sampler.first, doesWork, habits, allocation: allocation ?? (await sampler.allocation(callsPerSlice)) };
}
