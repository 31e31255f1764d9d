import type { OldSide } from '../baseline/baseline.js';
import type { Benchmark } from '../core/benchmark.js';
import type { Judgement } from '../core/comparison.js';
import type { Entry } from '../core/entry.js';
import { hashText, SHORT_HASH_DIGITS } from '../core/hash.js';
import type { Observation, Warning } from '../core/result.js';
import { labelOf } from '../core/runtime.js';
import { percentFrom } from '../core/verdict/backstop.js';
import { doesNoWork } from '../core/verdict/overrule.js';
import type { Machine } from '../project/machine.js';

/** What a saved entry adds to the notes of a timed result. */
export function savedNotes(
  { file }: Benchmark,
  { saved, changedInputs = [] }: OldSide,
  { now, comparison }: Judgement,
): string[] {
  const notes: string[] = [];
  if (saved && comparison.evidence !== 'numbers' && predatesMethod(saved, now))
    notes.push('Its saved time is from a release that measured it differently. --save-metrics records it anew.');
  if (changedInputs.length > 0)
    notes.push(`Changed since it was saved, so the saved numbers were compared too: ${changedInputs.join(', ')}.`);
  if (
    comparison.verdict === 'regressed' &&
    saved?.source !== undefined &&
    saved.source !== hashText(file.source, SHORT_HASH_DIGITS)
  )
    notes.push('The bench file itself has changed too, so it may be doing other work.');
  const config = file.config?.origin?.shownAs;
  const isNewlyRead = config && saved && (saved.vitest ?? 'none') === 'none';
  if (isNewlyRead && (comparison.verdict === 'regressed' || comparison.verdict === 'improved'))
    notes.push(`It was saved without the settings of ${config}, which may be the cause. --save-metrics accepts them.`);
  return notes;
}

export function declaredWarnings({ declaration }: Benchmark): Warning[] {
  return declaration.warnings.map((message) => ({ code: 'unsupported', message }));
}

/** The warnings of a measurement that bear on its verdict. Those on the value do not, where it rests on the code. */
export function verdictWarnings(
  here: Machine,
  { saved, changedInputs = [] }: OldSide,
  { now, comparison }: Judgement,
): Warning[] {
  const onCode = comparison.evidence === 'paired' || comparison.evidence === 'identical';
  const warnings = now.warnings.filter(({ code }) => !onCode || code !== 'noisy');
  if (!saved || (onCode && changedInputs.length === 0)) return warnings;
  const differences = [
    saved.machine !== undefined && saved.machine !== here.machine && `on another kind of machine (${saved.machine})`,
    labelOf(saved) !== undefined && labelOf(saved) !== labelOf(here) && `with ${labelOf(saved)}`,
  ].filter(Boolean);
  const message = `The baseline was saved ${differences.join(' and ')}, so its numbers may not hold here.`;
  return differences.length > 0 ? [...warnings, { code: 'other-machine', message }] : warnings;
}

/** How far the old code is today from its saved time, where nothing that it uses is known to have changed. */
export function driftOf(
  { saved, changedInputs = [] }: OldSide,
  { now, old = now, comparison }: Judgement,
): number | undefined {
  if (now.kind !== 'time') return undefined;
  if (!saved || comparison.evidence === 'numbers' || changedInputs.length > 0 || doesNoWork(now)) return undefined;
  return predatesMethod(saved, now) ? undefined : percentFrom(saved, old.value);
}

const predatesMethod = ({ method = 1 }: Entry, { sinceMethod = 1 }: Observation) => method < sinceMethod;
