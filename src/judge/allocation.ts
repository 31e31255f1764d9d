import { compareNumbers } from '../gate/numbers.js';
import type { Steps } from '../measure/target.js';
import type { Result } from '../model/result.js';
import { formatBytes } from '../model/units.js';
import { settingsOf } from '../project/settings.js';
import type { Context } from '../suite/context.js';
import type { Case } from '../suite/load.js';
import { withNotes } from './compare.js';
import { observe } from './observe.js';

/** Less than the smallest object, so a change this small is rounding. */
const SLACK_BYTES = 8;

/** Judges the bytes per call against `allocation.baselineBytes`, where the gate is on. A change is measured twice. */
export async function* gateAllocation(context: Context, one: Case, result: Result): Steps<Result> {
  if (!result.allocation) return result;
  const { allocationPercent } = settingsOf(context.project, one.declaration);
  const { baselineBytes, ...allocation } = result.allocation;
  if (allocationPercent === undefined) return { ...result, allocation };
  if (baselineBytes === undefined)
    return { ...result, allocation: { ...allocation, verdict: result.verdict && 'added' } };

  const saved = { value: baselineBytes, noise: Math.max(SLACK_BYTES, (baselineBytes * allocationPercent) / 100) };
  const verdictOf = (value: number) => compareNumbers(saved, { kind: 'metric', value }, undefined).verdict;
  let { bytesPerCall } = allocation;
  if (verdictOf(bytesPerCall) !== 'noise') {
    yield;
    const again = (yield* observe(context, one)).allocation?.bytesPerCall ?? baselineBytes;
    // The middle of the three: the change only as far as both measurements show it.
    bytesPerCall = [baselineBytes, bytesPerCall, again].sort((a, b) => a - b)[1] as number;
  }
  const verdict = verdictOf(bytesPerCall);
  const judged = { ...result, allocation: { ...allocation, bytesPerCall, baselineBytes, verdict } };
  const change = `${formatBytes(baselineBytes)} -> ${formatBytes(bytesPerCall)} per call, tolerance ${allocationPercent}%.`;
  if (verdict === 'regressed') return withNotes({ ...judged, verdict }, `It allocates more: ${change}`);
  return withNotes(judged, verdict === 'improved' && `It allocates less: ${change}`);
}
