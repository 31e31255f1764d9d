import {
  extent,
  linearRegression,
  linearRegressionLine,
  mean,
  median,
  medianAbsoluteDeviation,
  quantile,
  rSquared,
  sampleStandardDeviation,
} from 'simple-statistics';
import type { Distribution, Fit } from '../measurement.js';
import { clamp, winsorize } from './estimates.js';
import { longRunPerCallNs, perCallNs, relativeError, type Timing, totalCalls } from './slices.js';
import { atBestSpeed } from './throttling.js';

export interface Summary {
  valueNs: number;
  noiseNs: number;
  /** The time per call in each process, less what throttling explains. */
  clearedNs: number[];
  distribution: Distribution;
}

/** Tukey's fences, in interquartile ranges. */
const MILD_FENCE = 1.5;
const SEVERE_FENCE = 3;

/**
 * Slices of one process agree far better than processes do, so each process gives one number, its mean. The value is
 * their winsorized mean, which one freak process cannot move. The noise keeps the machine's throttling, which the
 * next run will meet too.
 */
export function summarize(processes: readonly (readonly Timing[])[], calibrationsNs = processes.map(() => 1)): Summary {
  const meansNs = processes.map(longRunPerCallNs);
  const clearedNs = atBestSpeed(meansNs, calibrationsNs);
  const valueNs = mean(winsorize(clearedNs, Math.floor((meansNs.length + 1) / 4)));
  const betweenNs = meansNs.length > 1 ? sampleStandardDeviation(meansNs) : 0;
  const withinNs = valueNs * median(processes.map((timings) => relativeError([timings])));
  return { valueNs, noiseNs: Math.max(betweenNs, withinNs), clearedNs, distribution: describe(processes) };
}

function describe(processes: readonly (readonly Timing[])[]): Distribution {
  const timings = processes.flat();
  const timesNs = timings.map(perCallNs);
  const [minNs, maxNs] = extent(timesNs);
  const [mildLow, mildHigh] = fences(timesNs, MILD_FENCE);
  const countOutside = ([low, high]: [number, number]) => timesNs.filter((time) => time < low || time > high).length;
  const severe = countOutside(fences(timesNs, SEVERE_FENCE));
  return {
    processes: processes.length,
    slices: timings.length,
    calls: totalCalls(timings),
    medianNs: median(timesNs),
    minNs,
    maxNs,
    madNs: medianAbsoluteDeviation(timesNs),
    winsorizedMeanNs: mean(timesNs.map((time) => clamp(time, mildLow, mildHigh))),
    outliers: { mild: countOutside([mildLow, mildHigh]) - severe, severe },
    fit: fitLine(timings),
  };
}

export function fences(values: number[], ranges = MILD_FENCE): [number, number] {
  const [lower, upper] = [quantile(values, 0.25), quantile(values, 0.75)];
  return [lower - ranges * (upper - lower), upper + ranges * (upper - lower)];
}

function fitLine(timings: readonly Timing[]): Fit | undefined {
  if (new Set(timings.map(({ calls }) => calls)).size < 2) return undefined;
  const points = timings.map(({ calls, elapsedNs }) => [calls, elapsedNs]);
  const line = linearRegression(points);
  return { slopeNs: line.m, interceptNs: line.b, rSquared: rSquared(points, linearRegressionLine(line)) || 0 };
}
