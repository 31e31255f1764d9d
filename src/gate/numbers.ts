import type { Entry } from '../model/entry.js';
import type { Comparison, Result } from '../model/result.js';

export const DEFAULT_TOLERANCE_PERCENT = 5;
/** Keeps "equal to the tolerance" from failing on the last bit of a float. */
const ROUNDING = 1e-12;
/** A fall to no measurable work from this many times as much is not the loop's own noise. */
const VANISHED_RATIO = 3;

export interface Reading {
  kind: 'time' | 'metric';
  value: number;
  /** As a metric declares them today. */
  noise?: number;
  better?: 'lower' | 'higher';
}

/** Compares a value with a saved one. */
export function compareNumbers(saved: Entry, now: Reading, noisePercent: number | undefined): Comparison {
  const tolerance = toleranceOf(saved, now, noisePercent);
  const rise = now.value - saved.value;
  const worse = (now.better ?? saved.better) === 'higher' ? rise < 0 : rise > 0;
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

function toleranceOf(saved: Entry, now: Reading, noisePercent: number | undefined): number {
  const share = (percent: number) => (Math.abs(saved.value) * percent) / 100;
  if (noisePercent !== undefined) return share(noisePercent);
  return Math.max(saved.noise, now.kind === 'time' ? share(DEFAULT_TOLERANCE_PERCENT) : (now.noise ?? 0));
}

/** Why a saved entry cannot be compared with a benchmark of this kind and unit, if it cannot. */
export function mismatch(saved: Entry, kind: 'time' | 'metric', unit: string): string | undefined {
  if (saved.unit !== undefined && saved.unit !== unit)
    return `The saved unit is "${saved.unit}", but it is "${unit}" now.`;
  if (kind === 'time' && saved.value <= 0) return `The saved value is ${saved.value}, but a time must be above 0.`;
  return undefined;
}

/**
 * Of two measurements, the one that counts: a change stands only as far as both show it. Where they point opposite
 * ways, neither can be trusted.
 */
export function confirmed<T extends { comparison: Comparison; value: number }>(saved: Entry, first: T, second: T): T {
  const nearer = Math.abs(first.value - saved.value) <= Math.abs(second.value - saved.value) ? first : second;
  if (nearer.comparison.verdict === 'noise' || first.comparison.verdict === second.comparison.verdict) return nearer;
  const notes = ['Two measurements fell on opposite sides of the saved value.'];
  return { ...nearer, comparison: { ...nearer.comparison, verdict: 'inconclusive', notes } };
}

export function doesNoWork({ warnings }: Result): boolean {
  return !!warnings?.some(({ code }) => code === 'no-work');
}

/** A body that does nothing has not regressed. Nor has it improved: more likely it has been optimised away. */
export function unlessNoWork(now: Result, comparison: Comparison): Comparison {
  if (!doesNoWork(now)) return comparison;
  const vanished = 1 + (comparison.changePercent ?? 0) / 100 < 1 / VANISHED_RATIO;
  if (!vanished) return { ...comparison, verdict: 'noise', notes: [] };
  return { ...comparison, verdict: 'inconclusive', notes: ['It did measurable work before, and does none now.'] };
}
