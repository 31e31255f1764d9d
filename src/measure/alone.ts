import { medianAbsoluteDeviation } from 'simple-statistics';
import { isThrottled } from '../core/stats/throttling.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Traits } from './traits.js';
import type { Pool, Steps, Variant } from './variant.js';

export const FEWEST_PROCESSES = 3;
export const MOST_PROCESSES = 5;
/** Unless most processes are within this share of the value, another is measured. */
const AGREEMENT = 0.05;

export function isAgreed({ clearedNs, valueNs }: Measurement): boolean {
  return medianAbsoluteDeviation(clearedNs) <= AGREEMENT * valueNs;
}

/** Measures one benchmark in several fresh processes. */
export async function* measureAlone(pool: Pool, variant: Variant): Steps<Measurement> {
  const series = new Series(pool, [variant]);
  const samples = () => series.windows.map((window) => window.samples[0] as Sample);
  for (let started = 1; ; started++) {
    await series.extend(started >= FEWEST_PROCESSES && allThrottled(samples(), pool));
    if (samples().length >= FEWEST_PROCESSES) {
      const measurement = measurementOf(samples(), series.traits[0] as Traits);
      measurement.throttled = allThrottled(samples(), pool);
      const isSure = isAgreed(measurement) && !measurement.throttled;
      if (isSure || started >= MOST_PROCESSES || !measurement.doesWork || !measurement.settled) return measurement;
    }
    yield;
  }
}

function allThrottled(samples: Sample[], { bestCalibrationNs }: Pool): boolean {
  return (
    bestCalibrationNs !== undefined &&
    samples.every(({ calibrationNs = 0 }) => isThrottled(calibrationNs, bestCalibrationNs))
  );
}
