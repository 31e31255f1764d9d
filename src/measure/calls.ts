import { sum } from 'simple-statistics';
import type { Declaration } from '../core/benchmark.js';
import type { Slice } from '../core/measurement.js';
import { totalCalls } from '../core/stats/slices.js';
import { busyNs, nextCalls } from './pace.js';
import { callsToWatch, WATCH_CAP_NS } from './window.js';
import type { Ask } from './workers.js';

/** About as long as one process of a measurement warms up and is timed. */
const SHORTEST_NS = 100e6;
/** Slices of a slow body are single calls. */
const FEWEST_SLICES = 3;
/** A measurement has had its warm-up before the calls in which it looks for a rare cost. */
const WITH_WARM_UP = 2;

/** Calls a body as often as a measurement would, so that a branch which comes once in hundreds of calls is seen too. */
export async function callAsMeasured(ask: Ask, declaration: Declaration): Promise<void> {
  const slices: Slice[] = [];
  while (!hasEnoughCalls(slices, declaration)) {
    const [calls = 1] = nextCalls([slices]);
    slices.push(await ask('slice', { calls: declaration.iterations ?? calls }));
  }
}

function hasEnoughCalls(slices: Slice[], { minCalls }: Declaration): boolean {
  const spentNs = sum(slices.map(busyNs));
  if (slices.length < FEWEST_SLICES || spentNs < SHORTEST_NS) return false;
  return totalCalls(slices) >= WITH_WARM_UP * callsToWatch([slices], minCalls) || spentNs >= 3 * WATCH_CAP_NS;
}
