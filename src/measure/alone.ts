import { medianAbsoluteDeviation } from 'simple-statistics';
import { longRunPerCallNs } from '../stats/cycles.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Lab, Steps, Target } from './target.js';
import type { Traits } from './traits.js';

export const FEWEST_PROCESSES = 3;
const MOST_PROCESSES = 5;
/** Unless most processes are within this share of the value, another is measured. */
const AGREEMENT = 0.05;

/** Measures one benchmark in several fresh processes. */
export async function* measureAlone(lab: Lab, target: Target): Steps<Measurement> {
  const series = new Series(lab, [target]);
  for (let started = 1; ; started++) {
    await series.extend();
    const samples = series.windows.map(({ samples }) => samples[0] as Sample);
    if (samples.length >= FEWEST_PROCESSES) {
      const measurement = measurementOf(samples, series.traits[0] as Traits);
      const precise =
        medianAbsoluteDeviation(measurement.processes.map(longRunPerCallNs)) <= AGREEMENT * measurement.valueNs;
      if (precise || started >= MOST_PROCESSES || !measurement.doesWork || !measurement.settled) return measurement;
    }
    yield;
  }
}
