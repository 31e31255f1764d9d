import { medianAbsoluteDeviation } from 'simple-statistics';
import { isSlowSpell } from '../core/stats/throttling.js';
import { type Measurement, measurementOf } from './measurement.js';
import { type Sample, Series } from './series.js';
import type { Traits } from './traits.js';
import type { Lab, Steps, Target } from './variant.js';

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
  const samples = () => series.windows.map((window) => window.samples[0] as Sample);
  for (let started = 1; ; started++) {
    await series.extend(started >= FEWEST_PROCESSES && allMetSlowSpells(samples(), lab));
    if (samples().length >= FEWEST_PROCESSES) {
      const measurement = measurementOf(samples(), series.traits[0] as Traits);
      measurement.slowSpell = allMetSlowSpells(samples(), lab);
      const isSure = isAgreed(measurement) && !measurement.slowSpell;
      if (isSure || started >= MOST_PROCESSES || !measurement.doesWork || !measurement.settled) return measurement;
    }
    yield;
  }
}

function allMetSlowSpells(samples: Sample[], { bestGaugeNs }: Lab): boolean {
  return bestGaugeNs !== undefined && samples.every(({ gaugeNs = 0 }) => isSlowSpell(gaugeNs, bestGaugeNs));
}
