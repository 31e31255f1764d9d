import { mean, median } from 'simple-statistics';
import type { Entry } from '../entry.js';
import { formatBytes, rounded } from '../format.js';
import type { AllocationResult, Budget, ByNumbers, Counted, Evidence, Finding } from '../result.js';
import { seriesOf } from '../runtime.js';
import { type Facts, hasCode } from './facts.js';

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

/** Undefined for a metric that has no budget. */
export function judgeBudget(value: number, { max, min }: Omit<Budget, 'verdict'>): Budget | undefined {
  if (max === undefined && min === undefined) return undefined;
  const isBeyond = value > (max ?? value) || value < (min ?? value);
  return { max, min, verdict: isBeyond ? 'missed' : 'met' };
}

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

/**
 * How many times its saved value a time must be, to fail although its code is no slower. The same code can take almost
 * twice as long from one minute to the next, so twice counts only on the same kind of machine and with a known cause.
 */
export function marginOf({ saved, here, changedInputs = [], tolerancePercent = 0 }: Facts): number {
  const hasCause = changedInputs.length > 0 && saved?.machine === here?.machine;
  return Math.max(hasCause ? 2 : 3, 1 + tolerancePercent / 100);
}

export function percentFrom(saved: Entry, value: number): number {
  return 100 * (value / saved.value - 1);
}

/** Less than the smallest object, so a change this small is rounding. */
const SLACK_BYTES = 8;

/** The bytes per call, with a verdict where that gate is on. A change stands only as far as both measurements show it. */
export function allocationOf(facts: Facts, evidence: Evidence): { result?: AllocationResult; notes: string[] } {
  const { allocationPercent, candidateAgain } = facts;
  const measured = evidence.candidate.allocation;
  if (!measured) return { notes: [] };
  const paired = evidence.baseline?.allocation;
  const allocation = paired
    ? { ...measured, baselineBytes: paired.bytesPerCall, baselineGcPercent: paired.gcPercent }
    : measured;
  if (allocationPercent === undefined) return { result: allocation, notes: [] };
  const baselineBytes = baselineBytesOf(facts, evidence);
  if (baselineBytes === undefined)
    return { result: { ...allocation, verdict: evidence.comparison.verdict && 'added' }, notes: [] };

  const bar = { value: baselineBytes, noise: Math.max(SLACK_BYTES, (baselineBytes * allocationPercent) / 100) };
  const verdictOf = (value: number) => compareNumbers(bar, { kind: 'metric', value }, undefined).verdict;
  let { bytesPerCall } = allocation;
  if (candidateAgain && verdictOf(bytesPerCall) !== 'noise')
    bytesPerCall = median([baselineBytes, bytesPerCall, candidateAgain.allocation?.bytesPerCall ?? baselineBytes]);

  const verdict = verdictOf(bytesPerCall);
  const change = `${formatBytes(baselineBytes)} -> ${formatBytes(bytesPerCall)} per call, tolerance ${allocationPercent}%.`;
  return {
    result: { ...allocation, bytesPerCall, baselineBytes, verdict },
    notes:
      verdict === 'noise' ? [] : [`The benchmark allocates ${verdict === 'regressed' ? 'more' : 'less'}: ${change}`],
  };
}

/** Objects have other sizes in another version of the engine. Without a saved size, the baseline of a pair gives one. */
function baselineBytesOf({ saved, here, baseline }: Facts, evidence: Evidence): number | undefined {
  const savedSeries = saved && seriesOf(saved);
  const isComparable = (!savedSeries || savedSeries === seriesOf(here ?? {})) && !saved?.hasOtherEnvironment;
  const savedBytes = isComparable ? saved?.allocatedBytes : undefined;
  const pairedBytes = evidence.baseline?.allocation?.bytesPerCall;
  // A lighter workload must not hide code that allocates more.
  if (hasCode(baseline) && baseline.hasSavedWorkload && savedBytes && pairedBytes !== undefined)
    return Math.min(savedBytes, pairedBytes);
  return savedBytes ?? pairedBytes;
}
