import { mean, median } from 'simple-statistics';
import type { Slice } from '../measurement.js';
import { clamp } from './winsorize.js';

/** Readings of the gauge within this factor of each other show one speed of the machine. */
const ONE_SPEED_RATIO = 1.15;
const ONE_MEAN_RATIO = 1.03;
/** More than a CPU's clock usually moves by. */
const SLOW_SPELL_RATIO = 1.4;
/** Some code suffers a little more than the gauge does. */
const MOST_SENSITIVITY = 1.25;

/** The gauge's mean over these slices, or 1 where it was not read. */
export function meanGaugeNs(slices: readonly Slice[]): number {
  const readingsNs = slices.flatMap(({ gaugesNs = [] }) => gaugesNs);
  return readingsNs.length > 0 ? mean(readingsNs) : 1;
}

/** At most how many times as long code takes at one reading of the gauge as at another, by the machine's doing. */
export function mostSlowdown(gaugeNs: number, referenceNs: number): number {
  return gaugeNs > referenceNs ? (gaugeNs / referenceNs) ** MOST_SENSITIVITY : 1;
}

export function isSlowSpell(gaugeNs: number, bestNs: number): boolean {
  return gaugeNs > SLOW_SPELL_RATIO * bestNs;
}

export function outsideSlowSpells(slices: readonly Slice[], bestNs: number): Slice[] {
  return slices.filter(({ gaugesNs = [] }) => !gaugesNs.some((gaugeNs) => isSlowSpell(gaugeNs, bestNs)));
}

/** Whether the machine was, on the whole, as fast for each side as for the others. */
export function metOneMachine(sides: readonly (readonly Slice[])[]): boolean {
  const gaugesNs = sides.map(meanGaugeNs);
  return Math.max(...gaugesNs) <= Math.min(...gaugesNs) * ONE_MEAN_RATIO;
}

/**
 * The largest set of rounds in which the machine ran at one speed for every side. They are chosen by the gauge alone,
 * so the choice favours neither side.
 */
export function evenRounds(sides: readonly (readonly Slice[])[]): Slice[][] {
  const ranges = (sides[0] ?? []).map((_, round) => {
    const readingsNs = sides.flatMap((slices) => slices[round]?.gaugesNs ?? [1]);
    return { lowNs: Math.min(...readingsNs), highNs: Math.max(...readingsNs) };
  });
  const roundsFrom = (floorNs: number) =>
    ranges.map(({ lowNs, highNs }) => lowNs >= floorNs && highNs <= floorNs * ONE_SPEED_RATIO);
  const countOf = (chosen: boolean[]) => chosen.filter(Boolean).length;

  const lowsNs = ranges.map(({ lowNs }) => lowNs).sort((a, b) => a - b);
  let best: boolean[] = [];
  let triedNs = Number.NEGATIVE_INFINITY;
  for (const floorNs of lowsNs) {
    if (floorNs <= triedNs * Math.cbrt(ONE_SPEED_RATIO)) continue;
    triedNs = floorNs;
    const chosen = roundsFrom(floorNs);
    if (countOf(chosen) > countOf(best)) best = chosen;
  }
  return sides.map((slices) => slices.filter((_, round) => best[round]));
}

/**
 * Takes slow spells of the machine out of the times of several processes. One that met a spell gets the typical time of
 * those that did not, held within what the spell can explain.
 */
export function atBestSpeed(timesNs: readonly number[], gaugesNs: readonly number[]): number[] {
  const bestNs = Math.min(...gaugesNs);
  const isClear = (index: number) => (gaugesNs[index] as number) <= bestNs * ONE_SPEED_RATIO;
  const typicalNs = median(timesNs.filter((_, index) => isClear(index)));
  return timesNs.map((timeNs, index) =>
    isClear(index) ? timeNs : clamp(typicalNs, timeNs / mostSlowdown(gaugesNs[index] as number, bestNs), timeNs),
  );
}
