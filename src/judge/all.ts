import { sealOf } from '../gate/seal.js';
import { takeTurns } from '../measure/schedule.js';
import type { Steps } from '../measure/target.js';
import type { Entry, Inputs } from '../model/entry.js';
import type { Result } from '../model/result.js';
import type { Context } from '../suite/context.js';
import { explainFailure, withStack } from '../suite/explain.js';
import { probeInputs } from '../suite/inputs.js';
import { type Case, identityOf, targetOf } from '../suite/load.js';
import { gateAllocation } from './allocation.js';
import type { Judge } from './driver.js';

/** Puts every case to the judge, taking turns. `keeps` picks the results that may be saved, which get an `entry`. */
export async function judgeAll(
  context: Context,
  cases: Case[],
  judge: Judge,
  keeps: (result: Result) => boolean,
): Promise<Result[]> {
  async function* steps(one: Case): Steps<Result> {
    let probed: Promise<Inputs> | undefined;
    const inputs = () => {
      probed ??= probeInputs(context, one);
      return probed;
    };
    try {
      const judged = yield* gateAllocation(context, one, yield* judge(one, inputs));
      const warnings = [
        ...one.declaration.warnings.map((message) => ({ code: 'unsupported', message })),
        ...(judged.warnings ?? []),
      ];
      const result = { ...judged, warnings };
      if (result.value === undefined || !keeps(result)) return result;
      return { ...result, entry: await entryOf(context, one, result, inputs) };
    } catch (error) {
      const failure = await withStack(error, () => context.lab.retrace(targetOf(context, one)));
      return { ...identityOf(one), status: 'failed', error: explainFailure(failure, one.file.program) };
    }
  }
  const jobs = cases.map((one) => ({ id: one.id, steps: steps(one) }));
  const done = await takeTurns(jobs, context.listener.progress);
  return done.map(({ value, durationMs }) => ({ ...value, durationMs: Math.round(durationMs) }));
}

async function entryOf(
  { settings, machine }: Context,
  { file }: Case,
  result: Result,
  probe: () => Promise<Inputs>,
): Promise<Entry> {
  const { value = 0, noise = 0, unit, better } = result;
  if (result.kind === 'metric') return { value, noise, unit, better };
  const entry = {
    value,
    noise,
    unit,
    allocatedBytes: result.allocation?.bytesPerCall,
    ...machine,
    source: file.sourceHash,
  };
  if (!settings.snapshots) return entry;
  const inputs = await probe();
  const snapshot = file.program.hash;
  return {
    ...entry,
    snapshot,
    seal: sealOf(value, snapshot),
    inputs: Object.keys(inputs).length > 0 ? inputs : undefined,
  };
}
