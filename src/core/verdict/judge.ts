// The whole policy of the gate. docs/method.md gives it in words, and judge.test.ts as a table.

import { sidesAtChange } from '../agreement.js';
import { type Entry, hasOtherMethod, mayReadTooHigh } from '../entry.js';
import { reasonNotCompared } from '../report.js';
import {
  type Comparison,
  type Evidence,
  type Finding,
  hasWarning,
  type Judgement,
  type Observation,
  type Reference,
} from '../result.js';
import { isBrowser, runtimeNameIn } from '../runtime.js';
import { type BaselineCode, type Facts, hasCode, type Measurements, type Pairs } from './facts.js';
import { allocationOf, compareCounts, compareNumbers, marginOf, percentFrom } from './numbers.js';
import { driftOf, NOTES, notesOnEntry, notesOnSlowPairs, warningsOf } from './remarks.js';

/** A fall to no measurable work from this many times as much is not the loop's own noise. */
const VANISHED_RATIO = 3;
/** A time fails by its saved number only beyond so many of its saved noises. */
const SAVED_NOISES = 2;

/** The verdict on one benchmark, with its evidence. Nothing changes it afterwards. */
export function judge(facts: Facts): Judgement {
  const onCode = evidenceOnCode(facts);
  const evidence = unlessWaiting(withSavedNumber(facts, onCode));
  const allocation = allocationOf(facts, onCode);
  // More bytes fail a benchmark whatever its time shows.
  const comparison =
    allocation.result?.verdict === 'regressed'
      ? ({ ...evidence.comparison, verdict: 'regressed' } as Comparison)
      : evidence.comparison;
  const doubt = facts.doubt ?? evidence.doubt ?? (hasCode(facts.baseline) ? facts.baseline.shared : undefined);
  return {
    candidate: evidence.candidate,
    baseline: evidence.baseline,
    comparison,
    allocation: allocation.result,
    notCompared: reasonNotCompared({ status: 'ok', ...comparison, notCompared: doubt }),
    driftPercent: driftOf(facts, evidence),
    notes: [...evidence.notes, ...(facts.notes ?? []), ...notesOnEntry(facts, evidence), ...allocation.notes],
    details: evidence.details,
    warnings: warningsOf(facts, evidence),
  };
}

/** Of a benchmark that is left out, since nothing that it runs or reads has changed. */
export const UNAFFECTED: Judgement = { comparison: identical(undefined), notes: [], warnings: [] };

/** The measurement that the verdict still needs, if any. */
export function nextMeasurement(facts: Facts): keyof Measurements | undefined {
  const lacking = firstMeasurements(facts).find((name) => !facts[name]);
  if (lacking) return lacking;
  const onCode = evidenceOnCode(facts);
  const mayTrySavedWorkload = hasCode(facts.baseline) && facts.baseline.hasSavedWorkload && !facts.savedWorkload;
  if (mayTrySavedWorkload && onCode.comparison.verdict !== 'regressed') return 'savedWorkload';
  if (facts.candidateAgain) return undefined;
  const { evidence, verdict } = withSavedNumber(facts, onCode).comparison;
  const isUnconfirmed =
    (evidence === 'numbers' && isChange(verdict)) || isChange(allocationOf(facts, onCode).result?.verdict);
  return isUnconfirmed ? 'candidateAgain' : undefined;
}

function firstMeasurements({ kind, baseline, changedInputs = [] }: Facts): (keyof Measurements)[] {
  if (!hasCode(baseline)) return ['candidate'];
  if (kind === 'metric') return ['baselineReading', 'candidate'];
  return baseline.code === 'different' || changedInputs.length > 0 ? ['pairs'] : ['candidate'];
}

/** What the best evidence there is shows. */
function evidenceOnCode(facts: Facts): Evidence {
  const { baseline, savedWorkload } = facts;
  const first = firstEvidence(facts);
  const evidence = baseline.note ? noted(first, baseline.note) : first;
  if (!hasCode(baseline)) return evidence;
  if (baseline.otherWorkload) return onOtherWorkload(evidence, baseline.otherWorkload);
  return savedWorkload ? onBothWorkloads(evidence, savedWorkload) : evidence;
}

function firstEvidence(facts: Facts): Evidence {
  const { baseline, saved, pairs, candidate, baselineReading } = facts;
  if (pairs) return ofPairs(pairs);
  if (!candidate) throw new Error('A verdict needs the measurements that nextMeasurement() asks for.');
  if (baselineReading) return byNumbers(facts, baselineReading, candidate);
  if (baseline.code === 'same') return { candidate, comparison: identical(saved && candidate), notes: [] };
  if (saved) return byNumbers(facts, saved, candidate);
  if (baseline.code === 'no baseline') return { candidate, comparison: {}, notes: [] };
  return { candidate, comparison: { verdict: baseline.code === 'new' ? 'added' : 'inconclusive' }, notes: [] };
}

/** Where the code was measured, that is the baseline's time too. */
function identical(reference: Reference | undefined): Comparison {
  const baseline = reference && { value: reference.value, noise: reference.noise };
  return { evidence: 'identical', verdict: 'noise', changePercent: 0, baseline };
}

function ofPairs(pairs: Pairs): Evidence {
  const { tolerancePercent } = pairs;
  const doubt = pairs.hasUnequalPaths ? NOTES.unequalPaths(tolerancePercent) : undefined;
  const details = pairs.isMoved ? [NOTES.moved] : undefined;
  if ('counts' in pairs) {
    const { baseline, candidate } = pairs;
    const comparison = compareCounts(pairs.counts.baseline, pairs.counts.candidate, tolerancePercent);
    const isScattered = comparison.verdict === 'inconclusive' && !hasWarning(candidate, 'waits');
    return { baseline, candidate, comparison, doubt, notes: isScattered ? [NOTES.scattered] : [], details };
  }

  const { test, count, pairing } = pairs;
  const { baseline, candidate } = sidesAtChange(pairs.baseline, pairs.candidate, test.change.percent);
  const comparison: Comparison = {
    evidence: 'paired',
    verdict: test.verdict,
    changePercent: test.change.percent,
    intervalPercent: test.change.intervalPercent,
    tolerancePercent,
    pairs: count,
    pairing,
    baseline: { value: baseline.value, noise: baseline.noise },
  };
  const notes = [
    ...(pairing === 'apart' ? [NOTES.apart] : []),
    ...(test.verdict === 'inconclusive' ? [NOTES.unclear(count, test.change.intervalPercent[1])] : []),
    ...notesOnSlowPairs(pairs),
  ];
  return unlessNoWork({ baseline, candidate, comparison, doubt, notes, details });
}

/** A change stands only as far as both measurements show it. Where they point opposite ways, neither can be trusted. */
function byNumbers(facts: Facts, reference: Entry, candidate: Observation): Evidence {
  const first = byOneNumber(facts, reference, candidate);
  if (!facts.candidateAgain || !isChange(first.comparison.verdict)) return first;
  const second = byOneNumber(facts, reference, facts.candidateAgain);
  const distance = (evidence: Evidence) => Math.abs(evidence.candidate.value - reference.value);
  const nearer = distance(first) <= distance(second) ? first : second;
  if (nearer.comparison.verdict === 'noise' || first.comparison.verdict === second.comparison.verdict) return nearer;
  return instead(nearer, 'inconclusive', NOTES.oppositeSides);
}

function byOneNumber(facts: Facts, reference: Entry, candidate: Observation): Evidence {
  const comparison = compareNumbers(reference, candidate, facts.tolerancePercent);
  const evidence = unlessNoWork({ candidate, comparison, notes: [] });
  const { verdict } = evidence.comparison;
  if (verdict === 'noise') return evidence;
  if (verdict === 'improved' && facts.kind === 'time' && mayReadTooHigh(reference))
    return instead(evidence, 'noise', NOTES.readTooHigh);
  if (isCountFromElsewhere(facts, reference, candidate))
    return instead(evidence, 'inconclusive', NOTES.countedElsewhere);
  if (isTimeInOtherBrowser(facts, reference)) return instead(evidence, 'inconclusive', NOTES.otherBrowser);
  if (hasOtherMethod(reference, candidate.sinceMethod)) return instead(evidence, 'inconclusive', NOTES.otherMethod);
  return evidence;
}

/** Another Node makes other code, and V8 and the C library pick their instructions by the CPU. */
function isCountFromElsewhere({ kind, here }: Facts, saved: Entry, candidate: Observation): boolean {
  if (!here || !isCount(kind, candidate)) return false;
  return (saved.machine ?? here.machine) !== here.machine || (saved.node ?? here.node) !== here.node;
}

/** A browser updates itself, and nobody chooses when. So no change of its own speed may fail a run. */
function isTimeInOtherBrowser({ kind, here }: Facts, saved: Entry): boolean {
  return (
    kind === 'time' && !!here && isBrowser(runtimeNameIn(here)) && (saved.runtime ?? here.runtime) !== here.runtime
  );
}

/** A body that does nothing has not regressed. Nor has it improved: more likely it has been optimised away. */
function unlessNoWork(evidence: Evidence): Evidence {
  if (!hasWarning(evidence.candidate, 'no-work')) return evidence;
  const hasVanished = 1 + (evidence.comparison.changePercent ?? 0) / 100 < 1 / VANISHED_RATIO;
  return hasVanished ? instead(evidence, 'inconclusive', NOTES.workVanished) : instead(evidence, 'noise');
}

/** The count of a body that mostly waits says little of its time. */
function unlessWaiting(evidence: Evidence): Evidence {
  const waits = hasWarning(evidence.candidate, 'waits');
  return waits && isChange(evidence.comparison.verdict) ? instead(evidence, 'inconclusive') : evidence;
}

/** Heavier work fails. Lighter work counts only where the code is known to be the same, since it could hide slower code. */
function onOtherWorkload(evidence: Evidence, changed: NonNullable<BaselineCode['otherWorkload']>): Evidence {
  const { verdict } = evidence.comparison;
  if (changed === 'alone') return verdict === 'noise' ? evidence : noted(evidence, NOTES.workloadAlone);
  const withNote = noted(evidence, NOTES.workloadWithCode);
  if (verdict !== 'improved') return withNote;
  return { ...instead(withNote, 'noise', ...withNote.notes), doubt: NOTES.lighterWorkload };
}

/** The same workload on both sides says whether the code is faster. The saved workload can only fail it, or doubt it. */
function onBothWorkloads(onSameWorkload: Evidence, saved: NonNullable<Facts['savedWorkload']>): Evidence {
  if ('failure' in saved) return noted(onSameWorkload, NOTES.savedWorkloadFails(saved.failure));
  const onSavedWorkload = ofPairs(saved);
  const { verdict } = onSavedWorkload.comparison;
  if (verdict !== 'regressed' && verdict !== 'inconclusive')
    return { ...onSameWorkload, notes: [...onSameWorkload.notes, ...notesOnSlowPairs(saved)] };
  return noted(onSavedWorkload, NOTES.bothWorkloads(onSameWorkload.comparison.verdict !== 'inconclusive'));
}

/** Comparing code cannot see what both sides share. Only the saved number can. */
function withSavedNumber(facts: Facts, onCode: Evidence): Evidence {
  const { saved, here, changedInputs = [], candidateAgain } = facts;
  const { candidate, baseline = candidate, comparison } = onCode;
  if (!saved || !here || !hasCode(facts.baseline) || comparison.verdict === 'regressed') return onCode;
  const hasOtherInputs = changedInputs.length > 0;
  if (hasOtherInputs && isCount(facts.kind, candidate)) {
    const numbers = byNumbers(facts, saved, candidate);
    return numbers.comparison.verdict === 'regressed' ? numbers : onCode;
  }

  const isLikeForLike =
    (saved.machine === here.machine || hasOtherInputs) &&
    (!isCount(facts.kind, candidate) || saved.node === here.node) &&
    !isTimeInOtherBrowser(facts, saved) &&
    !hasWarning(candidate, 'no-work') &&
    !hasOtherMethod(saved, candidate.sinceMethod);
  const lowest = candidateAgain && candidateAgain.value < candidate.value ? candidateAgain : candidate;
  const isFarSlower =
    Math.min(baseline.value, lowest.value) > saved.value * marginOf(facts) + SAVED_NOISES * saved.noise;
  if (!isLikeForLike || !isFarSlower) return onCode;
  return {
    candidate: lowest,
    comparison: {
      evidence: 'numbers',
      verdict: 'regressed',
      changePercent: percentFrom(saved, lowest.value),
      baseline: { value: saved.value, noise: saved.noise },
    },
    notes: hasOtherInputs ? [] : [NOTES.outsideTheCode(saved, here)],
  };
}

/** Counting turns a benchmark that is declared as a time into a metric. */
function isCount(declared: Facts['kind'], { kind }: Observation): boolean {
  return declared === 'time' && kind === 'metric';
}

function isChange(verdict: string | undefined): boolean {
  return verdict === 'regressed' || verdict === 'improved';
}

function noted(evidence: Evidence, note: string): Evidence {
  return { ...evidence, notes: [...evidence.notes, note] };
}

/** The same figures with another verdict, for the reasons in `notes`. */
function instead(evidence: Evidence, verdict: Finding, ...notes: string[]): Evidence {
  return { ...evidence, comparison: { ...evidence.comparison, verdict } as Comparison, notes };
}
