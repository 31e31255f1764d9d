import { sum } from 'simple-statistics';
import type { Declaration } from '../core/benchmark.js';
import type { Slice } from '../core/measurement.js';
import type { Coverage } from '../core/protocol.js';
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

/** What a benchmark runs, from the loading of its file to as many calls as a measurement would make. */
export async function takeCoverage(ask: Ask, declaration: Declaration): Promise<Coverage> {
  await ask('first', { check: false });
  // V8 inlines a function only once it has reported it.
  const early = await ask('coverage', null);
  const slices: Slice[] = [];
  while (!hasEnoughCalls(slices, declaration)) {
    const [calls = 1] = nextCalls([slices]);
    slices.push(await ask('slice', { calls: declaration.iterations ?? calls }));
  }
  const late = await ask('coverage', null);
  return { ends: [...early.ends, ...late.ends], texts: late.texts };
}

function hasEnoughCalls(slices: Slice[], { minCalls }: Declaration): boolean {
  const spentNs = sum(slices.map(busyNs));
  if (slices.length < FEWEST_SLICES || spentNs < SHORTEST_NS) return false;
  return totalCalls(slices) >= WITH_WARM_UP * callsToWatch([slices], minCalls) || spentNs >= 3 * WATCH_CAP_NS;
}
