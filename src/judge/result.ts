import { sealOf } from '../gate/seal.js';
import type { Steps } from '../measure/target.js';
import type { Comparison } from '../model/comparison.js';
import type { Entry, Inputs } from '../model/entry.js';
import type { Observation, Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { probeInputs } from '../suite/inputs.js';
import type { Case } from '../suite/load.js';
import { identityOf } from '../suite/load.js';
import { gateAllocation } from './allocation.js';
import type { Trial } from './driver.js';
import { judge } from './driver.js';
import { declaredWarnings, driftOf, savedNotes, verdictWarnings } from './remarks.js';

/** Measures one benchmark against the trial's baseline, and puts its result together. */
export async function* resultOf(trial: Trial, one: Case): Steps<Result> {
  const { context, baseline } = trial;
  let probed: Promise<Inputs> | undefined;
  const inputs = () => {
    probed ??= probeInputs(context, one);
    return probed;
  };
  const side = await baseline.oldSideOf(one, inputs);
  const judged = yield* judge(trial, one, side);
  if (!judged)
    return {
      ...identityOf(one),
      status: 'skipped',
      reason: 'unchanged',
      evidence: 'identical',
      warnings: declaredWarnings(one),
    };

  const { allocation, note } = yield* gateAllocation(context, one, judged, side.saved);
  const { value, noise, unit, better, throughput, stats, slices } = judged.now;
  // More bytes fail a benchmark whatever its time shows.
  const verdict = allocation?.verdict === 'regressed' ? 'regressed' : judged.comparison.verdict;
  return {
    ...identityOf(one),
    status: 'ok',
    ...{ value, noise, unit, better, throughput, allocation, stats },
    samples: slices && { now: slices, old: judged.old?.slices },
    ...({ ...judged.comparison, verdict } as Comparison),
    driftPercent: driftOf(side, judged),
    warnings: [...declaredWarnings(one), ...verdictWarnings(context.machine, side, judged)],
    notes: [...judged.notes, ...savedNotes(one, side, judged), ...(note ? [note] : [])],
    entry: trial.keeps(verdict) ? await entryOf(context, one, judged.now, allocation?.bytesPerCall, inputs) : undefined,
  };
}

async function entryOf(
  { settings, machine }: Context,
  { file }: Case,
  { kind, value, noise, unit, better }: Observation,
  allocatedBytes: number | undefined,
  probe: () => Promise<Inputs>,
): Promise<Entry> {
  if (kind === 'metric') return { value, noise, unit, better };
  const snapshot = settings.snapshots ? file.program.hash : undefined;
  const inputs = snapshot ? await probe() : {};
  return {
    ...{ value, noise, unit, allocatedBytes, ...machine, snapshot },
    seal: snapshot && sealOf(value, snapshot),
    source: file.sourceHash,
    inputs: Object.keys(inputs).length > 0 ? inputs : undefined,
  };
}
