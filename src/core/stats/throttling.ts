import { mean, median } from 'simple-statistics';
import type { Slice } from '../measurement.js';
import { clamp } from './estimates.js';

/** Readings of the calibration loop within this factor of each other show one speed of the machine. */
const ONE_SPEED_RATIO = 1.15;
const ONE_MEAN_RATIO = 1.03;
/** More than a CPU's clock usually moves by. */
const THROTTLED_RATIO = 1.4;
/** Some code suffers a little more than the calibration loop does. */
const MOST_SENSITIVITY = 1.25;

/** The calibration loop's mean over these slices, or 1 where it was not read. */
export function meanCalibrationNs(slices: readonly Slice[]): number {
  const readingsNs = slices.flatMap(({ calibrationsNs = [] }) => calibrationsNs);
  return readingsNs.length > 0 ? mean(readingsNs) : 1;
}

/** At most how many times as long code takes at one reading of the calibration loop as at another, by the machine's doing. */
export function mostSlowdown(calibrationNs: number, referenceNs: number): number {
  return calibrationNs > referenceNs ? (calibrationNs / referenceNs) ** MOST_SENSITIVITY : 1;
}

export function isThrottled(calibrationNs: number, bestNs: number): boolean {
  return calibrationNs > THROTTLED_RATIO * bestNs;
}

export function unthrottled(slices: readonly Slice[], bestNs: number): Slice[] {
  return slices.filter(
    ({ calibrationsNs = [] }) => !calibrationsNs.some((calibrationNs) => isThrottled(calibrationNs, bestNs)),
  );
}

/** Whether the machine was, on the whole, as fast for each side as for the others. */
export function metOneMachine(sides: readonly (readonly Slice[])[]): boolean {
  const calibrationsNs = sides.map(meanCalibrationNs);
  return Math.max(...calibrationsNs) <= Math.min(...calibrationsNs) * ONE_MEAN_RATIO;
}

/**
 * The largest set of turns in which the machine ran at one speed for every side. They are chosen by the calibration loop alone,
 * so the choice favours neither side.
 */
export function evenTurns(sides: readonly (readonly Slice[])[]): Slice[][] {
  const ranges = (sides[0] ?? []).map((_, turn) => {
    const readingsNs = sides.flatMap((slices) => slices[turn]?.calibrationsNs ?? [1]);
    return { lowNs: Math.min(...readingsNs), highNs: Math.max(...readingsNs) };
  });
  const turnsFrom = (floorNs: number) =>
    ranges.map(({ lowNs, highNs }) => lowNs >= floorNs && highNs <= floorNs * ONE_SPEED_RATIO);
  const countOf = (chosen: boolean[]) => chosen.filter(Boolean).length;

  const lowsNs = ranges.map(({ lowNs }) => lowNs).sort((a, b) => a - b);
  let best: boolean[] = [];
  let triedNs = Number.NEGATIVE_INFINITY;
  for (const floorNs of lowsNs) {
    if (floorNs <= triedNs * Math.cbrt(ONE_SPEED_RATIO)) continue;
    triedNs = floorNs;
    const chosen = turnsFrom(floorNs);
    if (countOf(chosen) > countOf(best)) best = chosen;
  }
  return sides.map((slices) => slices.filter((_, turn) => best[turn]));
}

/**
 * Takes throttling out of the times of several processes. A throttled process gets the typical time of the others, held
 * within what the throttling can explain.
 */
export function atBestSpeed(timesNs: readonly number[], calibrationsNs: readonly number[]): number[] {
  const bestNs = Math.min(...calibrationsNs);
  const isClear = (index: number) => (calibrationsNs[index] as number) <= bestNs * ONE_SPEED_RATIO;
  const typicalNs = median(timesNs.filter((_, index) => isClear(index)));
  return timesNs.map((timeNs, index) =>
    isClear(index) ? timeNs : clamp(typicalNs, timeNs / mostSlowdown(calibrationsNs[index] as number, bestNs), timeNs),
  );
}
