import type { Timing } from '../stats/slices.js';
import { type Summary, summarize } from '../stats/summary.js';
import type { Sample, Traits } from './series.js';

/** All that is known of one benchmark's time in one version of the code. */
export interface Measurement extends Summary {
  traits: Traits;
  /** The slices of each process. */
  processes: Timing[][];
  settled: boolean;
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
}

/** How far above an empty body's time an empty body can read, in another loop at another moment. */
const FLOOR_RATIO = 1.6;
const FLOOR_MARGIN_NS = 0.1;

export function measurementOf(samples: Sample[], traits: Traits): Measurement {
  const processes = samples.map(({ timings }) => timings);
  const summary = summarize(processes);
  // Best against best: the floor is the fastest slice of the empty body.
  const doesWork =
    traits.floorNs === undefined || summary.distribution.minNs > traits.floorNs * FLOOR_RATIO + FLOOR_MARGIN_NS;
  const settled = 2 * samples.filter((sample) => sample.settled).length > samples.length;
  return { ...summary, traits, processes, settled, doesWork };
}
