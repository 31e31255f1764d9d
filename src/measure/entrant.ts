import { medianAbsoluteDeviation } from 'simple-statistics';
import type { Slice } from '../core/measurement.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Traits } from './traits.js';
import type { Pool, Sampler, Variant } from './variant.js';
import { isConcurrent } from './window.js';

/** The standard deviation of a normal distribution, in median absolute deviations. */
const DEVIATION_IN_MADS = 1.4826;

/** One benchmark, measured a process at a time. */
export interface Entrant {
  /** Whether one CPU is known to be enough for a process that has had this warm-up. */
  fitsOneCpu(warmUp: Slice[]): boolean;
  extend(pool: Pool): Promise<Sample>;
  measurement(): Measurement;
}

export function entrantOf(variant: Variant): Entrant {
  return variant.declaration.cold ? firstCalls(variant) : steadyCalls(variant);
}

function steadyCalls(variant: Variant): Entrant {
  let current: Pool;
  const series = new Series({ cpus: [], withSamplers: (...given) => current.withSamplers(...given) }, [variant]);
  return {
    fitsOneCpu: (warmUp) => !isConcurrent(warmUp),
    async extend(pool) {
      current = pool;
      return (await series.extend()).samples[0] as Sample;
    },
    measurement: () =>
      measurementOf(
        series.windows.flatMap(({ samples }) => samples),
        series.traits[0] as Traits,
      ),
  };
}

function firstCalls(variant: Variant): Entrant {
  const slices: Slice[] = [];
  const sampleOf = ({ ownNs }: Slice): Sample => ({ timings: [{ calls: 1, elapsedNs: ownNs }] });
  let traits: Traits;
  const timeFirst = ([sampler]: Sampler[]): Promise<Slice> => {
    const { first, slice } = sampler as Sampler;
    const allocation = { bytesPerCall: 0, gcPercent: 0, spanNs: 0 };
    traits = { ...first, cold: true, doesWork: true, allocation, habits: { firstCallNs: 0, hidesReset: false } };
    return slice(1);
  };
  return {
    fitsOneCpu: () => !isConcurrent(slices),
    async extend(pool) {
      // A user's first call pays for the first use of the heap too.
      const options = { check: slices.length === 0, touchHeap: false, hold: true };
      const slice = await pool.withSamplers([variant], options, timeFirst);
      slices.push(slice);
      return sampleOf(slice);
    },
    measurement() {
      // One call cannot average a pause away. Among this many processes some meet one, and would pass for noise.
      const noiseNs = DEVIATION_IN_MADS * medianAbsoluteDeviation(slices.map(({ ownNs }) => ownNs));
      return { ...measurementOf(slices.map(sampleOf), traits), noiseNs };
    },
  };
}
