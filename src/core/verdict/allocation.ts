import { median } from 'simple-statistics';
import type { Evidence } from '../comparison.js';
import { formatBytes } from '../format.js';
import type { AllocationResult } from '../result.js';
import { seriesOf } from '../runtime.js';
import { type Facts, hasCode } from './facts.js';
import { compareNumbers } from './numbers.js';

/** Less than the smallest object, so a change this small is rounding. */
const SLACK_BYTES = 8;

/** The bytes per call, with a verdict where that gate is on. A change stands only as far as both measurements show it. */
export function allocationOf(facts: Facts, evidence: Evidence): { result?: AllocationResult; notes: string[] } {
  const { allocationPercent, candidateAgain } = facts;
  const { allocation } = evidence.candidate;
  if (!allocation || allocationPercent === undefined) return { result: allocation, notes: [] };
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
    notes: verdict === 'noise' ? [] : [`It allocates ${verdict === 'regressed' ? 'more' : 'less'}: ${change}`],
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
