import { medianAbsoluteDeviation } from 'simple-statistics';
import type { Slice } from '../model/measurement.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Lab, Sampler, Target } from './target.js';
import type { Traits } from './traits.js';

/** The standard deviation of a normal distribution, in median absolute deviations. */
const DEVIATION_IN_MADS = 1.4826;

/** One benchmark, measured a process at a time. */
export interface Entrant {
  extend(lab: Lab): Promise<Sample>;
  measurement(): Measurement;
}

export function entrantOf(target: Target): Entrant {
  return target.declaration.cold ? firstCalls(target) : steadyCalls(target);
}

function steadyCalls(target: Target): Entrant {
  let current: Lab;
  const series = new Series({ cpus: [], withSamplers: (...given) => current.withSamplers(...given) }, [target]);
  return {
    async extend(lab) {
      current = lab;
      return (await series.extend()).samples[0] as Sample;
    },
    measurement: () =>
      measurementOf(
        series.windows.flatMap(({ samples }) => samples),
        series.traits[0] as Traits,
      ),
  };
}

function firstCalls(target: Target): Entrant {
  const samples: Sample[] = [];
  let traits: Traits;
  const timeFirst = ([sampler]: Sampler[]): Promise<Slice> => {
    const { first, slice } = sampler as Sampler;
    const allocation = { bytesPerCall: 0, gcPercent: 0, spanNs: 0 };
    traits = { ...first, cold: true, doesWork: true, allocation, habits: { firstCallNs: 0, hidesReset: false } };
    return slice(1);
  };
  return {
    async extend(lab) {
      // A user's first call pays for the first use of the heap too.
      const options = { check: samples.length === 0, touchHeap: false, hold: true };
      const { ownNs } = await lab.withSamplers([target], options, timeFirst);
      const sample = { timings: [{ calls: 1, elapsedNs: ownNs }], settled: true };
      samples.push(sample);
      return sample;
    },
    measurement() {
      // One call cannot average a pause away. Among this many processes some meet one, and would pass for noise.
      const timesNs = samples.flatMap(({ timings }) => timings.map(({ elapsedNs }) => elapsedNs));
      return { ...measurementOf(samples, traits), noiseNs: DEVIATION_IN_MADS * medianAbsoluteDeviation(timesNs) };
    },
  };
}
