import type { ByNumbers, Comparison, Judgement } from '../comparison.js';
import { type Entry, hasOtherMethod } from '../entry.js';
import type { Observation, Warning } from '../result.js';
import { overruled, unlessNoWork } from './overrule.js';

export const DEFAULT_TOLERANCE_PERCENT = 5;
/** A saved noise above this lets through what anyone would call a regression. */
const WIDE_NOISE_PERCENT = 25;
/** Keeps "equal to the tolerance" from failing on the last bit of a float. */
const ROUNDING = 1e-12;

export interface Reading {
  kind: 'time' | 'metric';
  value: number;
  /** As a metric declares them today. */
  noise?: number;
  better?: 'lower' | 'higher';
}

/** Compares a value with a saved one. */
export function compareNumbers(saved: Entry, now: Reading, noisePercent: number | undefined): ByNumbers {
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

export function judgeByNumbers(saved: Entry, now: Observation, noisePercent: number | undefined): Judgement<ByNumbers> {
  const judged = unlessNoWork({ now, comparison: compareNumbers(saved, now, noisePercent), notes: [] });
  if (judged.comparison.verdict === 'improved' && (saved.method ?? 1) < (now.lowerSinceMethod ?? 1))
    return overruled(judged, 'noise', [
      'It was saved by a release that could stop warming up too soon, so a lower time need not mean faster code. --save-metrics records it anew.',
    ]);
  if (judged.comparison.verdict === 'noise' || !hasOtherMethod(saved, now.sinceMethod)) return judged;
  return overruled(judged, 'inconclusive', [
    'It was saved by a release that measures differently. --save-metrics records it anew.',
  ]);
}

/** For a time that has passed only because its saved noise is so wide that little could fail. */
export function wideNoiseWarnings(comparison: Comparison, noisePercent: number | undefined): Warning[] {
  const { evidence, verdict, tolerancePercent = 0 } = comparison;
  if (evidence !== 'numbers' || verdict !== 'noise' || noisePercent !== undefined) return [];
  if (tolerancePercent <= WIDE_NOISE_PERCENT) return [];
  const message =
    `The saved noise is ±${Math.round(tolerancePercent)}%, so a slowdown of up to that much passes. ` +
    'Save it again with --save-metrics, or set "noisePercent".';
  return [{ code: 'wide-noise', message }];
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
export function confirmed(
  saved: Entry,
  first: Judgement<ByNumbers>,
  second: Judgement<ByNumbers>,
): Judgement<ByNumbers> {
  const distance = ({ now }: Judgement) => Math.abs(now.value - saved.value);
  const nearer = distance(first) <= distance(second) ? first : second;
  if (nearer.comparison.verdict === 'noise' || first.comparison.verdict === second.comparison.verdict) return nearer;
  return overruled(nearer, 'inconclusive', ['Two measurements fell on opposite sides of the saved value.']);
}
