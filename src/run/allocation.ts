import type { OldSide } from '../baseline/baseline.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Judgement } from '../core/comparison.js';
import { formatBytes } from '../core/format.js';
import type { AllocationResult, Warning } from '../core/result.js';
import { seriesOf } from '../core/runtime.js';
import { compareNumbers } from '../core/verdict/numbers.js';
import type { Steps } from '../measure/variant.js';
import { settingsOf } from '../project/settings.js';
import type { Context } from './context.js';
import { observe } from './observe.js';

/** Less than the smallest object, so a change this small is rounding. */
const SLACK_BYTES = 8;

/** Judges the bytes per call, where that gate is on. A change is measured twice. */
export async function* gateAllocation(
  context: Context,
  benchmark: Benchmark,
  { now: { allocation }, old, comparison }: Judgement,
  { saved, savedWorkload }: OldSide,
): Steps<{ allocation?: AllocationResult; note?: string }> {
  const { allocationPercent } = settingsOf(context.project, benchmark.declaration);
  if (!allocation || allocationPercent === undefined) return { allocation };
  const { gcPercent } = allocation;
  let { bytesPerCall } = allocation;
  // Objects have other sizes in another version of the engine. Without a saved size, a pair's old side gives one.
  const savedSeries = saved && seriesOf(saved);
  const sameEngine = !savedSeries || savedSeries === seriesOf(context.machine);
  const [savedBytes, oldBytes] = [
    sameEngine && !saved?.hasOtherEnvironment ? saved?.allocatedBytes : undefined,
    old?.allocation?.bytesPerCall,
  ];
  // A lighter workload must not hide code that allocates more.
  const baselineBytes =
    savedWorkload && savedBytes && oldBytes !== undefined ? Math.min(savedBytes, oldBytes) : (savedBytes ?? oldBytes);
  if (baselineBytes === undefined)
    return { allocation: { bytesPerCall, gcPercent, verdict: comparison.verdict && 'added' } };

  const bar = { value: baselineBytes, noise: Math.max(SLACK_BYTES, (baselineBytes * allocationPercent) / 100) };
  const verdictOf = (value: number) => compareNumbers(bar, { kind: 'metric', value }, undefined).verdict;
  if (verdictOf(bytesPerCall) !== 'noise') {
    yield;
    const again = (yield* observe(context, benchmark)).allocation?.bytesPerCall ?? baselineBytes;
    // The middle of the three: the change only as far as both measurements show it.
    bytesPerCall = [baselineBytes, bytesPerCall, again].sort((a, b) => a - b)[1] as number;
  }
  const verdict = verdictOf(bytesPerCall);
  const change = `${formatBytes(baselineBytes)} -> ${formatBytes(bytesPerCall)} per call, tolerance ${allocationPercent}%.`;
  return {
    allocation: { bytesPerCall, gcPercent, baselineBytes, verdict },
    note: verdict === 'noise' ? undefined : `It allocates ${verdict === 'regressed' ? 'more' : 'less'}: ${change}`,
  };
}

/** A gate that is on but cannot be checked must say so. */
export function uncheckedWarnings({ project, settings }: Context, { declaration }: Benchmark): Warning[] {
  const isOn = declaration.kind === 'time' && settingsOf(project, declaration).allocationPercent !== undefined;
  if (!isOn || settings.runtime !== 'bun') return [];
  return [
    { code: 'unsupported', message: '"allocationPercent" was not checked: Bun does not tell what a call allocates.' },
  ];
}
