import {
  type Baseline,
  type Excuse,
  isFailureOf,
  type OldCode,
  type OldSide,
  type Problem,
} from '../baseline/baseline.js';
import type { Today } from '../baseline/snapshot/today.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Judgement, Verdict } from '../core/comparison.js';
import { type Entry, hasOtherMethod } from '../core/entry.js';
import { UserError } from '../core/errors.js';
import { COUNT_UNIT, type Observation } from '../core/result.js';
import { isFarSlower, slowerOutsideTheCode } from '../core/verdict/backstop.js';
import { checkOf, needOf } from '../core/verdict/evidence.js';
import { mismatch } from '../core/verdict/numbers.js';
import { doesNoWork } from '../core/verdict/overrule.js';
import { ofBothWorkloads, onOtherWorkload } from '../core/verdict/workload.js';
import { type Steps, variantOf } from '../measure/variant.js';
import { settingsOf } from '../project/settings.js';
import { byNumbers, byPairs } from './compare.js';
import type { Context } from './context.js';
import type { Groups } from './groups.js';
import { observe } from './observe.js';

export interface Trial {
  context: Context;
  baseline: Baseline;
  today: Today;
  groups: Groups;
  /** All that the loaded files declare, whether it is to be run or not. */
  declared: Benchmark[];
  /** How many benchmarks share the run's risk of a false alarm. */
  comparisons: number;
  onlyChanged: boolean;
  /** Whether a result with this verdict may be saved, and so needs an entry. */
  keeps(verdict: Verdict | undefined): boolean;
  /** A ratchet may follow, here or in a merge. */
  ratchets: boolean;
}

/** Takes the measurements that gate/evidence.ts calls for. Returns what they show, and the old code that was used. */
export async function* judge(
  trial: Trial,
  benchmark: Benchmark,
  side: OldSide,
): Steps<{ judged?: Judgement; code?: OldCode }> {
  const { kind, unit = '' } = benchmark.declaration;
  const ofCalls = trial.context.settings.instructions ? COUNT_UNIT : 'ns';
  const refusal = side.saved && mismatch(side.saved, kind, kind === 'time' ? ofCalls : unit);
  if (refusal) throw new UserError(`${refusal} Save it again with --save-metrics.`);

  const problems: Problem[] = side.numbersOnly ? [side.numbersOnly] : [];
  for (const code of side.numbersOnly ? [] : side.codes) {
    if (typeof code === 'string') {
      problems.push(code);
      continue;
    }
    try {
      let judged = yield* measure(trial, benchmark, side, code, code);
      if (!judged) return { code };
      if (code.otherWorkload) judged = onOtherWorkload(judged, code.otherWorkload);
      else if (side.savedWorkload) judged = yield* withSavedWorkload(trial, benchmark, side.savedWorkload, judged);
      if (side.saved) judged = yield* checkShared(trial.context, benchmark, side.saved, side, judged);
      judged.gap ??= code.gap;
      return { judged, code };
    } catch (error) {
      if (code.same || !isFailureOf(code.program, error)) throw error;
      problems.push(error);
    }
  }
  return { judged: yield* measure(trial, benchmark, side, undefined, side.excuse?.(problems) ?? {}) };
}

async function* measure(
  { context, today, groups, comparisons, onlyChanged }: Trial,
  benchmark: Benchmark,
  { saved, savedWorkload, renamedFrom, changedInputs = [] }: OldSide,
  code: OldCode | undefined,
  { verdict, note }: Excuse,
): Steps<Judgement | undefined> {
  const need = needOf({
    kind: benchmark.declaration.kind,
    code: !code ? 'none' : code.same ? 'same' : 'other',
    hasNumber: !!saved,
    inputsChanged: changedInputs.length > 0 || code?.gap !== undefined,
    // Its entry has to move, which takes a result.
    onlyChanged: onlyChanged && !renamedFrom,
  });
  if (need === 'nothing') return undefined;

  let judged: Judgement;
  if (need === 'pairs')
    judged = yield* byPairs(
      { context, today },
      benchmark,
      code as OldCode,
      savedWorkload ? 2 * comparisons : comparisons,
    );
  else if (need === 'alone')
    judged = { now: yield* groups.observe(context, benchmark), comparison: { verdict }, notes: [] };
  else if (need === 'identical') judged = identical(yield* groups.observe(context, benchmark), saved);
  else {
    const old =
      need === 'readings' ? yield* observe(context, benchmark, variantOf(context.project, benchmark, code)) : saved;
    judged = yield* byNumbers(context, benchmark, old as Entry, yield* groups.observe(context, benchmark));
  }
  if (note) judged.notes.push(note);
  return judged;
}

/** Where the workload and the code have both changed, either can fail. */
async function* withSavedWorkload(
  { context, today, comparisons }: Trial,
  benchmark: Benchmark,
  code: OldCode,
  onOldCode: Judgement,
): Steps<Judgement> {
  if (onOldCode.comparison.verdict === 'regressed') return onOldCode;
  yield;
  try {
    return ofBothWorkloads(onOldCode, yield* byPairs({ context, today }, benchmark, code, 2 * comparisons));
  } catch (error) {
    if (!isFailureOf(code.program, error)) throw error;
    onOldCode.notes.push(
      `The saved workload no longer runs (${error.message.split('\n')[0]}), so only today's was compared.`,
    );
    return onOldCode;
  }
}

function identical(now: Observation, saved: Entry | undefined): Judgement {
  const baseline = saved && { value: saved.value, noise: saved.noise };
  return { now, comparison: { evidence: 'identical', verdict: 'noise', changePercent: 0, baseline }, notes: [] };
}

/** Holds a verdict on the code against the saved number. */
async function* checkShared(
  context: Context,
  benchmark: Benchmark,
  saved: Entry,
  { changedInputs = [] }: OldSide,
  judged: Judgement,
): Steps<Judgement> {
  const { now, old = now, comparison } = judged;
  const { machine, node } = context.machine;
  const { noisePercent } = settingsOf(context.project, benchmark.declaration);
  const check = checkOf({
    regressed: comparison.verdict === 'regressed',
    inputsChanged: changedInputs.length > 0,
    farSlower:
      saved.machine === machine &&
      (!context.settings.instructions || saved.node === node) &&
      !doesNoWork(now) &&
      !hasOtherMethod(saved, now.sinceMethod) &&
      isFarSlower(saved, [old.value, now.value], noisePercent),
  });
  if (check === 'numbers') {
    const numbers = yield* byNumbers(context, benchmark, saved, now);
    return comparison.evidence === 'identical' || numbers.comparison.verdict === 'regressed' ? numbers : judged;
  }
  if (check === 'none') return judged;
  yield;
  const again = yield* observe(context, benchmark);
  if (!isFarSlower(saved, [again.value], noisePercent)) return judged;
  return slowerOutsideTheCode(saved, again.value < now.value ? again : now, context.machine);
}
