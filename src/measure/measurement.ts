import type { Timing } from '../stats/slices.js';
import { type Summary, summarize } from '../stats/summary.js';
import type { Sample } from './series.js';
import type { Traits } from './traits.js';

/** All that is known of one benchmark's time in one version of the code. */
export interface Measurement extends Summary {
  traits: Traits;
  /** The slices of each process. */
  processes: Timing[][];
  settled: boolean;
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
}

export function measurementOf(samples: Sample[], traits: Traits): Measurement {
  const processes = samples.map(({ timings }) => timings);
  const summary = summarize(processes);
  const settled = 2 * samples.filter((sample) => sample.settled).length > samples.length;
  return { ...summary, traits, processes, settled, doesWork: traits.doesWork };
}
