import { stage } from '../bundle/programs.js';
import { doesNoWork, mismatch } from '../gate/numbers.js';
import { sealOf } from '../gate/seal.js';
import { asIdentical, byNumbers, byPairs, withBaselineBytes, withNotes } from '../judge/compare.js';
import { type Judge, type Trial, unchanged } from '../judge/driver.js';
import { type Observed, observe } from '../judge/observe.js';
import { BenchFailure } from '../measure/failure.js';
import type { Steps } from '../measure/target.js';
import type { Alignment, Entry, Inputs } from '../model/entry.js';
import { UserError } from '../model/errors.js';
import type { Program } from '../model/program.js';
import type { Result } from '../model/result.js';
import { settingsOf } from '../project/settings.js';
import type { Snapshots } from '../store/snapshots.js';
import type { Context } from '../suite/context.js';
import { changedInputs } from '../suite/inputs.js';
import type { Case } from '../suite/load.js';

/** On one kind of machine, no noise makes the same code this many times slower. */
const BACKSTOP_RATIO = 3;

/** Compares with a metrics file, by the best evidence that each entry allows. Without `snapshots`, by numbers alone. */
export function judgeBySaved(trial: Trial, { entries, keys }: Alignment, snapshots: Snapshots | undefined): Judge {
  const { context } = trial;
  const staged = new Map<string, Program | string>();

  /** The saved code, or why there is none to measure. */
  function savedProgram({ snapshot, seal, value }: Entry, one: Case): Program | string {
    if (!snapshots) return 'pairing is off';
    if (snapshot === undefined) return 'it has no snapshot';
    if (seal !== sealOf(value, snapshot)) return 'its value was edited by hand';
    if (!staged.has(snapshot)) {
      const found = snapshots.read(snapshot);
      const same = snapshot === one.file.program.hash;
      staged.set(
        snapshot,
        'problem' in found ? found.problem : same ? one.file.program : stage(context.stage, found.code),
      );
    }
    return staged.get(snapshot) as Program | string;
  }

  return async function* (one, inputs) {
    const saved = entries.get(keys.get(one.id) ?? one.id);
    if (!saved) return { ...(yield* observe(context, one)), verdict: 'added' };
    const { kind, unit = '' } = one.declaration;
    const problem = mismatch(saved, kind, kind === 'time' ? 'ns' : unit);
    if (problem) throw new UserError(`${problem} Save it again with --save-metrics.`);
    if (kind === 'metric') return yield* byNumbers(context, one, saved, yield* observe(context, one));

    const old = savedProgram(saved, one);
    const result =
      typeof old === 'string'
        ? yield* fallBack(context, one, saved, old)
        : yield* bySnapshot(trial, one, saved, old, await inputs());
    const edited = result.verdict === 'regressed' && saved.source !== undefined && saved.source !== one.file.sourceHash;
    // Objects have other sizes in another major version of Node. Without a saved size, a pair's old side gives one.
    const sameNode =
      Number.parseInt(saved.node ?? context.machine.node, 10) === Number.parseInt(context.machine.node, 10);
    return withNotes(
      withBaselineBytes(result, sameNode ? saved.allocatedBytes : undefined),
      edited && 'The bench file itself has changed too, so it may be doing other work.',
    );
  };
}

async function* fallBack(context: Context, one: Case, saved: Entry, reason: string): Steps<Observed> {
  const result = yield* byNumbers(context, one, saved, yield* observe(context, one));
  return withMachineWarning(context, saved, withNotes(result, `Compared by saved numbers: ${reason}.`));
}

async function* bySnapshot(trial: Trial, one: Case, saved: Entry, old: Program, inputs: Inputs): Steps<Result> {
  const { context } = trial;
  const sameCode = saved.snapshot === one.file.program.hash;
  const changed = changedInputs(context.project.root, saved.inputs ?? {}, inputs, sameCode);
  if (sameCode && changed.length === 0 && trial.onlyChanged) return unchanged(one);

  let result: Observed;
  try {
    result = sameCode
      ? asIdentical(yield* observe(context, one))
      : yield* byPairs(context, one, old, trial.comparisons);
  } catch (error) {
    if (sameCode || !(error instanceof BenchFailure) || error.program !== old) throw error;
    return yield* fallBack(context, one, saved, `its snapshot no longer runs (${error.message.split('\n')[0]})`);
  }
  if (changed.length === 0) return yield* withBackstop(context, one, saved, result);

  // Both sides of a pair share these inputs, so only the saved number can tell what they did.
  const note = `Changed since it was saved, so the saved numbers were compared too: ${changed.join(', ')}.`;
  if (result.verdict === 'regressed') return withNotes(result, note);
  const numbers = yield* byNumbers(context, one, saved, withoutPairing(result));
  return withMachineWarning(
    context,
    saved,
    withNotes(sameCode || numbers.verdict === 'regressed' ? numbers : result, note),
  );
}

/** Notes how far the saved code is from its saved time, and fails where that is too far for noise. */
async function* withBackstop(context: Context, one: Case, saved: Entry, result: Observed): Steps<Result> {
  if (doesNoWork(result)) return result;
  const percentOf = (valueNs: number) => 100 * (valueNs / saved.value - 1);
  const oldNs = result.baseline?.value ?? result.value;
  const baseline = result.baseline ?? { value: saved.value, noise: saved.noise };
  const drifted = { ...result, baseline, driftPercent: percentOf(oldNs) };
  const limitNs =
    saved.value * Math.max(BACKSTOP_RATIO, 1 + (settingsOf(context.project, one.declaration).noisePercent ?? 0) / 100);
  // Today's code may have made up for it.
  if (
    saved.machine !== context.machine.machine ||
    Math.min(oldNs, result.value) <= limitNs ||
    result.verdict === 'regressed'
  )
    return drifted;

  yield;
  const again = yield* observe(context, one);
  if (again.value <= limitNs) return drifted;
  const node = saved.node !== context.machine.node && `Node (${saved.node} then, ${context.machine.node} now)`;
  const suspects = [node, 'an environment variable', 'a file or service that it uses', 'load on this machine'].filter(
    Boolean,
  );
  const failed = withoutPairing(again.value < result.value ? again : result);
  return withNotes(
    {
      ...failed,
      verdict: 'regressed',
      evidence: 'numbers',
      changePercent: percentOf(failed.value),
      baseline: { value: saved.value, noise: saved.noise },
    },
    `It is slower for a reason outside the bundled code. Look at: ${suspects.join(', ')}.`,
  );
}

function withoutPairing({ intervalPercent, tolerancePercent, pairs, pairing, notes, ...observed }: Observed): Observed {
  return observed;
}

function withMachineWarning({ machine: now }: Context, saved: Entry, result: Observed): Observed {
  const differences = [
    saved.machine !== undefined && saved.machine !== now.machine && `on another kind of machine (${saved.machine})`,
    saved.node !== undefined && saved.node !== now.node && `with Node ${saved.node}`,
  ].filter(Boolean);
  if (differences.length === 0) return result;
  const message = `The baseline was saved ${differences.join(' and ')}, so its numbers may not hold here.`;
  return { ...result, warnings: [...(result.warnings ?? []), { code: 'other-machine', message }] };
}
