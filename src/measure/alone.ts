import { medianAbsoluteDeviation } from 'simple-statistics';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Lab, Steps, Target } from './target.js';
import type { Traits } from './traits.js';

export const FEWEST_PROCESSES = 3;
export const MOST_PROCESSES = 5;
/** Unless most processes are within this share of the value, another is measured. */
const AGREEMENT = 0.05;

export function isAgreed({ clearedNs, valueNs }: Measurement): boolean {
  return medianAbsoluteDeviation(clearedNs) <= AGREEMENT * valueNs;
}

/** Measures one benchmark in several fresh processes. */
export async function* measureAlone(lab: Lab, target: Target): Steps<Measurement> {
  const series = new Series(lab, [target]);
  for (let started = 1; ; started++) {
    await series.extend();
    const samples = series.windows.map(({ samples }) => samples[0] as Sample);
    if (samples.length >= FEWEST_PROCESSES) {
      const measurement = measurementOf(samples, series.traits[0] as Traits);
      if (isAgreed(measurement) || started >= MOST_PROCESSES || !measurement.doesWork || !measurement.settled)
        return measurement;
    }
    yield;
  }
}
