import type { Timing } from '../core/stats/slices.js';
import { type Summary, summarize } from '../core/stats/summary.js';
import type { Sample } from './series.js';
import type { Traits } from './traits.js';

const LARGE_CODE_NS = 50e6;

/** All that is known of one benchmark's time in one version of the code. */
export interface Measurement extends Summary {
  traits: Traits;
  /** The slices of each process. */
  processes: Timing[][];
  settled: boolean;
  /** The optimiser was still at work when the warm-up was given up. */
  stillCompiling: boolean;
  /** The optimiser needed long enough for a plateau on its way to pass for the end. */
  isLargeCode: boolean;
  /** Every process met a slow spell of the machine. */
  throttled?: boolean;
  /** False where the body cannot be told from an empty one. */
  doesWork: boolean;
}

export function measurementOf(samples: Sample[], traits: Traits): Measurement {
  const processes = samples.map(({ timings }) => timings);
  const calibrationsNs = samples.flatMap(({ calibrationNs }) => calibrationNs ?? []);
  const summary = summarize(processes, calibrationsNs.length === samples.length ? calibrationsNs : undefined);
  const mostly = (holds: (sample: Sample) => boolean) => 2 * samples.filter(holds).length > samples.length;
  return {
    ...summary,
    traits,
    processes,
    settled: mostly(({ warmUp }) => !warmUp || warmUp.state === 'settled'),
    stillCompiling: mostly(({ warmUp }) => warmUp?.state === 'compiling'),
    isLargeCode: mostly(({ warmUp }) => (warmUp?.compilingNs ?? 0) >= LARGE_CODE_NS),
    doesWork: traits.doesWork,
  };
}
