import { probeInputs } from '../baseline/inputs.js';
import { type Benchmark, identityOf } from '../core/benchmark.js';
import type { Comparison } from '../core/comparison.js';
import type { Result } from '../core/result.js';
import { wideNoiseWarnings } from '../core/verdict/numbers.js';
import type { Steps } from '../measure/variant.js';
import { settingsOf } from '../project/settings.js';
import { gateAllocation, uncheckedWarnings } from './allocation.js';
import { acrossColdSwitch } from './cold-switch.js';
import { instructionsOf } from './counts.js';
import { judge, type Trial } from './driver.js';
import { oneAtATime } from './lanes.js';
import { declaredWarnings, driftOf, savedNotes, verdictWarnings } from './remarks.js';

/** Measures one benchmark against the trial's baseline, and puts its result together. */
export async function* resultOf(trial: Trial, benchmark: Benchmark): Steps<Result> {
  const { context, baseline, today } = trial;
  const found = await oneAtATime(() => baseline.oldSideOf(benchmark, () => probeInputs(context, benchmark)));
  const { side, notes } = acrossColdSwitch(found, benchmark, today);
  const { judged, code } = yield* judge(trial, benchmark, side);
  if (!judged)
    return {
      ...identityOf(benchmark),
      status: 'skipped',
      reason: 'unchanged',
      evidence: 'identical',
      warnings: declaredWarnings(benchmark),
      notes: [],
    };

  const { allocation, note } = yield* gateAllocation(context, benchmark, judged, side);
  const { kind, value, noise, unit, better, cold, throughput, stats, slices } = judged.now;
  const reading = { value, noise, unit, better, allocatedBytes: allocation?.bytesPerCall };
  // More bytes fail a benchmark whatever its time shows.
  const verdict = allocation?.verdict === 'regressed' ? 'regressed' : judged.comparison.verdict;
  const { noisePercent } = settingsOf(context.project, benchmark.declaration);
  const wide = kind === 'time' ? wideNoiseWarnings(judged.comparison, noisePercent) : [];
  return {
    ...identityOf(benchmark),
    status: 'ok',
    ...{ kind, value, noise, unit, better, cold, throughput, allocation, stats },
    instructions: instructionsOf(context, benchmark, judged),
    samples: slices && { now: slices, old: judged.old?.slices },
    ...({ ...judged.comparison, verdict } as Comparison),
    driftPercent: driftOf(side, judged),
    warnings: [
      ...declaredWarnings(benchmark),
      ...uncheckedWarnings(context, benchmark),
      ...verdictWarnings(context.machine, side, judged),
      ...wide,
    ],
    notes: [...judged.notes, ...notes, ...savedNotes(benchmark, side, judged), ...(note ? [note] : [])],
    notCompared: judged.gap,
    renamedFrom: side.renamedFrom,
    snapshotFormat: side.snapshotFormat,
    entry: trial.keeps(verdict) ? await oneAtATime(() => today.entryOf(benchmark, reading)) : undefined,
    carried: trial.ratchets && verdict === 'noise' ? await oneAtATime(() => side.carry?.(judged, code)) : undefined,
  };
}
