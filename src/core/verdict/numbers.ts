import { mean } from 'simple-statistics';
import type { ByNumbers, Counted, Finding } from '../comparison.js';
import type { Entry } from '../entry.js';
import { rounded } from '../format.js';

export const DEFAULT_TOLERANCE_PERCENT = 5;
/** A change in a count stands only if it is this many times what the same code differs by between processes. */
const BEYOND_SCATTER = 10;
/** Keeps "equal to the tolerance" from failing on the last bit of a float. */
const ROUNDING = 1e-12;

export interface Reading {
  kind: 'time' | 'metric';
  value: number;
  /** As a metric declares them. */
  noise?: number;
  better?: 'lower' | 'higher';
}

/** Compares a value with a saved one. */
export function compareNumbers(saved: Entry, candidate: Reading, noisePercent: number | undefined): ByNumbers {
  const tolerance = toleranceOf(saved, candidate, noisePercent);
  const rise = candidate.value - saved.value;
  const worse = (candidate.better ?? saved.better) === 'higher' ? rise < 0 : rise > 0;
  const slack = tolerance > 0 ? ROUNDING * Math.max(tolerance, Math.abs(saved.value)) : 0;
  const beyond = Math.abs(rise) > tolerance + slack;
  const percentOf = (amount: number) =>
    saved.value === 0 && amount !== 0 ? undefined : (100 * amount) / Math.abs(saved.value) || 0;
  return {
    verdict: !beyond ? 'noise' : worse ? 'regressed' : 'improved',
    evidence: 'numbers',
    changePercent: percentOf(rise),
    tolerancePercent: noisePercent ?? percentOf(tolerance),
    baseline: { value: saved.value, noise: saved.noise },
  };
}

function toleranceOf(saved: Entry, candidate: Reading, noisePercent: number | undefined): number {
  const share = (percent: number) => (Math.abs(saved.value) * percent) / 100;
  if (noisePercent !== undefined) return share(noisePercent);
  return Math.max(saved.noise, candidate.kind === 'time' ? share(DEFAULT_TOLERANCE_PERCENT) : (candidate.noise ?? 0));
}

/** Why a saved entry cannot be compared with a benchmark of this kind and unit, if it cannot. */
export function mismatch(saved: Entry, kind: 'time' | 'metric', unit: string): string | undefined {
  if (saved.unit !== undefined && saved.unit !== unit)
    return `The saved unit is "${saved.unit}", but it is "${unit}" now.`;
  if (kind === 'time' && saved.value <= 0) return `The saved value is ${saved.value}, but a time must be above 0.`;
  return undefined;
}

/** Compares the counts of two versions, one count for each process. */
export function compareCounts(baselines: number[], candidates: number[], tolerancePercent: number): Counted {
  const [baseline, candidate] = [mean(baselines), mean(candidates)];
  const scatter = Math.max(rangeOf(baselines), rangeOf(candidates));
  const change = Math.abs(candidate - baseline);
  const tolerance = (baseline * tolerancePercent) / 100;
  let verdict: Finding = 'inconclusive';
  if (change + scatter <= tolerance) verdict = 'noise';
  if (change > Math.max(tolerance, BEYOND_SCATTER * scatter)) verdict = candidate > baseline ? 'regressed' : 'improved';
  return {
    evidence: 'counted',
    verdict,
    changePercent: 100 * (candidate / baseline - 1),
    tolerancePercent,
    baseline: { value: rounded(baseline), noise: rounded(rangeOf(baselines) / 2) },
  };
}

function rangeOf(values: number[]): number {
  return Math.max(...values) - Math.min(...values);
}

export function percentFrom(saved: Entry, value: number): number {
  return 100 * (value / saved.value - 1);
}
