import type { Allocation, FirstCall, Habits } from '../core/measurement.js';
import type { Outcome } from '../core/outcome.js';
import { perCallNs, type Timing, totalCalls } from '../core/stats/slices.js';
import { type Summary, summarize } from '../core/stats/summary.js';
import { isThrottled } from '../core/stats/throttling.js';
import type { WarmUpState } from './pace.js';
import type { Sampler } from './variant.js';

/** What the first process of a benchmark tells about it, besides its time. */
export interface Traits extends FirstCall {
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
  allocation: Allocation;
  habits: Habits;
  outcome: Outcome;
  cold?: true;
  /** A cold call that runs in the cold copy of its bundle, where a module is loaded from a file. */
  usesColdCopy?: boolean;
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
  const outcome = await sampler.outcome();
  const { marked, isAsync } = sampler.first;
  const { suspectNs, ratio, marginNs } = marked ? FLOOR.marked : FLOOR[isAsync ? 'async' : 'sync'];
  // Best against best: the floor is the fastest slice of the empty body.
  const bestNs = Math.min(...timings.map(perCallNs));
  const doesWork = bestNs >= suspectNs || bestNs > (await sampler.floorNs()) * ratio + marginNs;
  const callsPerSlice = Math.ceil(totalCalls(timings) / timings.length);
  const habits = await sampler.habits();
  return {
    ...sampler.first,
    doesWork,
    habits,
    outcome,
    allocation: allocation ?? (await sampler.allocation(callsPerSlice)),
  };
}

/** A time is never taken to be 0, so that a ratio to it is finite. */
export const SHORTEST_NS = 0.01;

/** What one process gave for one variant. */
export interface Sample {
  /** The round that the process was in, from 0. */
  round: number;
  timings: Timing[];
  /** How its warm-up ended. Absent where it had none. */
  warmUp?: WarmUpState;
  /** What the calibration loop took while it was timed. Absent for a body that waits, of whose time that says little. */
  calibrationNs?: number;
}

export interface Measurement extends Summary {
  traits: Traits;
  processes: Timing[][];
  settled: boolean;
  /** The optimiser was still at work when the warm-up was given up. */
  stillCompiling: boolean;
  throttled: boolean;
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
}

export function measurementOf(samples: Sample[], traits: Traits, bestCalibrationNs = Infinity): Measurement {
  const processes = samples.map(({ timings }) => timings);
  const calibrationsNs = samples.flatMap(({ calibrationNs }) => calibrationNs ?? []);
  const summary = summarize(processes, calibrationsNs.length === samples.length ? calibrationsNs : undefined);
  const mostly = (holds: (sample: Sample) => boolean) => 2 * samples.filter(holds).length > samples.length;
  return {
    ...summary,
    traits,
    processes,
    settled: mostly(({ warmUp }) => !warmUp || warmUp === 'settled'),
    stillCompiling: mostly(({ warmUp }) => warmUp === 'compiling'),
    throttled: samples.every(({ calibrationNs = 0 }) => isThrottled(calibrationNs, bestCalibrationNs)),
    doesWork: traits.doesWork,
  };
}
