// The notes and warnings that go with a verdict. None of them changes it.

import { type Entry, mayReadTooHigh } from '../entry.js';
import { listOf, plural } from '../format.js';
import { type Evidence, hasWarning, type Observation, type Result, type Warning } from '../result.js';
import { labelOf, type RanOn, runtimeNameIn, titleOf, versionIn } from '../runtime.js';
import type { Facts, Pairs } from './facts.js';
import { DEFAULT_TOLERANCE_PERCENT, marginOf, percentFrom } from './numbers.js';

/** A saved noise above this lets through what anyone would call a regression. */
const WIDE_NOISE_PERCENT = 25;
const INPUTS_SHOWN = 10;
const SAVED_WORKLOAD = 'The bench file or a helper has changed, so the benchmark was compared with its saved workload';
const SAVE_ANEW = 'Run --save-metrics to record it anew.';
const ACCEPT_WORKLOAD = 'If the new workload is what you want, accept it with --save-metrics.';

export const NOTES = {
  apart:
    'The old and the new code ran one after the other, which takes longer and is less exact. ' +
    'They can take turns if the benchmark is not "exclusive" and shares no fixed port or file.',
  moved: 'Both sides loaded their packages from a scratch folder, so the times differ from those in the project.',
  unequalPaths: (tolerancePercent: number) =>
    'The two sides load their packages from paths of different lengths, and that changes the time of a cold benchmark. ' +
    `Only a slowdown of over ${Math.round(tolerancePercent)}% could fail it.`,
  unclear: (pairs: number, highPercent: number) =>
    `After ${pairs} pairs the answer was not clear: a slowdown of up to ${highPercent.toFixed(1)}% could have been missed. ` +
    'Run it again on a quieter machine, or raise its "noisePercent".',
  scattered:
    'The same code gave different counts in two processes. ' +
    'Keep the clock, threads and random input out of the benchmark, or measure it without --instructions.',
  otherBrowser: `The saved time is from another version of the browser, so it gives no verdict. ${SAVE_ANEW}`,
  countedElsewhere: `The saved count is from another Node or CPU, so it gives no verdict here. ${SAVE_ANEW}`,
  oppositeSides: 'Two measurements fell on opposite sides of the saved value. Run it again on a quieter machine.',
  readTooHigh: `The entry was saved by a release that could read code as slower than it is, so a lower time need not mean faster code. ${SAVE_ANEW}`,
  otherMethod: `The entry was saved by a release that measures differently. ${SAVE_ANEW}`,
  workVanished:
    'The old code did measurable work, and the new code does none. ' +
    'Return the result from the body, so that the engine cannot drop the work. If the work is really gone, accept that with --save-metrics.',
  workloadAlone: `${SAVED_WORKLOAD}. The code that it measures has not changed. ${ACCEPT_WORKLOAD}`,
  workloadWithCode: `${SAVED_WORKLOAD}. The old code cannot run the new workload, so the change may come from either.`,
  lighterWorkload: `The benchmark takes less time, but its workload has changed, which could hide slower code. ${ACCEPT_WORKLOAD}`,
  bothWorkloads: (isNoSlower: boolean) =>
    `${SAVED_WORKLOAD}.${isNoSlower ? ` On the same workload, the code is no slower. ${ACCEPT_WORKLOAD}` : ''}`,
  savedWorkloadFails: (cause: string) =>
    `The saved workload no longer runs (${cause}), so both sides ran only the new workload. ${SAVE_ANEW}`,
  outsideTheCode(saved: Entry, here: RanOn): string {
    const suspects = ['an environment variable', 'a file or service that it uses', 'load on this machine'];
    if (versionIn(saved) !== versionIn(here))
      suspects.unshift(`${titleOf(runtimeNameIn(here))} (${versionIn(saved)} then, ${versionIn(here)} now)`);
    return `The benchmark is slower for a reason outside the bundled code. Look at: ${suspects.join(', ')}.`;
  },
};

/** The processes in which the candidate was far slower than in the rest. The change alone would not show them. */
export function notesOnSlowPairs(pairs: Pairs): string[] {
  if ('counts' in pairs || !pairs.test.slowPairs) return [];
  const { count, percent, opposite } = pairs.test.slowPairs;
  const cause =
    opposite > 0
      ? `The old code had ${opposite} slow ${opposite > 1 ? 'processes' : 'process'} too.`
      : 'The old code had no such process.';
  const seen = `The new code was about ${Math.round(percent)}% slower in ${count} of its ${pairs.count} processes.`;
  const doubt =
    pairs.test.verdict === 'regressed'
      ? ''
      : ' A busy machine can cause that, and so can code that is slow only in some processes. --strict takes more pairs.';
  return [`${seen} ${cause}${doubt}`];
}

/** What has changed around the benchmark since its entry was saved. */
export function notesOnEntry(facts: Facts, { candidate, comparison: { evidence, verdict } }: Evidence): string[] {
  const { saved, changedInputs = [], sourceHash, newConfig } = facts;
  const notes: string[] = [];
  if (saved && evidence !== 'numbers' && predatesMethod(saved, candidate))
    notes.push(`The saved time is from a release that measured this benchmark differently. ${SAVE_ANEW}`);
  if (changedInputs.length > 0) {
    const bar = candidate.kind === 'time' ? `${marginOf(facts)}x the saved time` : 'the saved count';
    notes.push(
      `These inputs have changed since the entry was saved, and are not in its snapshot: ${listOf(changedInputs, INPUTS_SHOWN)}. ` +
        `The old code ran with the new inputs, so a slowdown from them fails only beyond ${bar}. Use --against to compare them in full.`,
    );
  }
  if (verdict === 'regressed' && saved?.source !== undefined && saved.source !== sourceHash)
    notes.push('The bench file itself has changed too, so the benchmark may be doing other work.');
  if (newConfig && (verdict === 'regressed' || verdict === 'improved'))
    notes.push(
      `The entry was saved without the settings of ${newConfig}, which may be the cause. Accept them with --save-metrics.`,
    );
  return notes;
}

/** The warnings that bear on the verdict. Those on the value do not, where the verdict rests on the code. */
export function warningsOf(facts: Facts, evidence: Evidence): Warning[] {
  const { comparison, candidate } = evidence;
  const restsOnCode = comparison.evidence === 'paired' || comparison.evidence === 'identical';
  const usesSavedNumber = !restsOnCode || !!facts.changedInputs?.length;
  return [
    ...candidate.warnings.filter(({ code }) => !restsOnCode || code !== 'noisy'),
    ...unmovedFirstCallWarnings(evidence),
    ...(usesSavedNumber ? otherMachineWarnings(facts) : []),
    ...wideNoiseWarnings(facts, evidence),
  ];
}

/** A shorter call is lost in the time that it takes to compile the first. */
const SHORTEST_TELLING_CALL_NS = 100_000;
/** A first call that takes longer than this many second calls is mostly compiling, and would not show a true gain. */
const MOST_OVER_SECOND = 3;
const UNMOVED_SHARE = 0.75;
/** How much faster the later calls must have become. */
const LATER_GAIN = 10;

/** Faster code is faster in its first call too, unless that call does the work for the later ones. */
function unmovedFirstCallWarnings({ baseline, candidate, comparison }: Evidence): Warning[] {
  if (comparison.verdict !== 'improved' || hasWarning(candidate, 'first-call')) return [];
  if (!baseline?.firstCallsNs || !candidate.firstCallsNs) return [];
  const [oldFirstNs, oldSecondNs] = baseline.firstCallsNs;
  const [firstNs, secondNs] = candidate.firstCallsNs;
  const wouldShowGain = oldSecondNs >= Math.max(SHORTEST_TELLING_CALL_NS, oldFirstNs / MOST_OVER_SECOND);
  const laterCallsGain = LATER_GAIN * candidate.value <= baseline.value && LATER_GAIN * secondNs <= firstNs;
  if (!wouldShowGain || !laterCallsGain || firstNs < UNMOVED_SHARE * oldFirstNs) return [];
  const message =
    'Later calls have become much faster and the first has not, so they may only reuse its work, as from a cache. ' +
    'Give each call another input with "fresh". If the later calls are what you mean, make one call in "setup".';
  return [{ code: 'first-call', message }];
}

function otherMachineWarnings({ saved, here }: Facts): Warning[] {
  if (!saved || !here) return [];
  const differences = [
    saved.machine !== undefined && saved.machine !== here.machine && `on another kind of machine (${saved.machine})`,
    labelOf(saved) !== undefined && labelOf(saved) !== labelOf(here) && `with ${labelOf(saved)}`,
  ].filter(Boolean);
  const message =
    `The baseline was saved ${differences.join(' and ')}, so its numbers may not hold here. ` +
    'Save it where the gate runs, or compare with a revision by --against.';
  return differences.length > 0 ? [{ code: 'other-machine', message }] : [];
}

/** For a time that has passed only because its saved noise is so wide that little could fail. */
function wideNoiseWarnings(facts: Facts, { candidate, comparison }: Evidence): Warning[] {
  const { evidence, verdict, tolerancePercent = 0 } = comparison;
  if (candidate.kind !== 'time' || evidence !== 'numbers' || verdict !== 'noise') return [];
  if (facts.tolerancePercent !== undefined || tolerancePercent <= WIDE_NOISE_PERCENT) return [];
  const message =
    `The saved noise is ±${Math.round(tolerancePercent)}%, so a slowdown of up to that much passes. ` +
    'Save it again with --save-metrics, or set "noisePercent".';
  return [{ code: 'wide-noise', message }];
}

/** How far the baseline's code is now from its saved time, where nothing that it uses is known to have changed. */
export function driftOf({ saved, changedInputs = [] }: Facts, evidence: Evidence): number | undefined {
  const { candidate, baseline = candidate, comparison } = evidence;
  if (!saved || candidate.kind !== 'time' || comparison.evidence === 'numbers') return undefined;
  if (changedInputs.length > 0 || hasWarning(candidate, 'no-work') || predatesMethod(saved, candidate))
    return undefined;
  return baseline.value < saved.value && mayReadTooHigh(saved) ? undefined : percentFrom(saved, baseline.value);
}

/** One line for the whole run on that drift. */
export function describeDrift(results: Result[]): string[] {
  const drifts = results
    .filter(
      ({ driftPercent = 0, tolerancePercent = DEFAULT_TOLERANCE_PERCENT }) => Math.abs(driftPercent) > tolerancePercent,
    )
    .map(({ driftPercent }) => Math.round(driftPercent as number))
    .sort((a, b) => a - b);
  if (drifts.length === 0) return [];
  const range = [...new Set([drifts[0], drifts.at(-1)] as number[])]
    .map((drift) => `${drift > 0 ? '+' : ''}${drift}%`)
    .join(' to ');
  const count = plural(drifts.length, 'benchmark');
  return [
    `This machine does not run at the speed at which the baseline was saved: the time of the old code changed by ${range} in ${count}. ` +
      'Verdicts are not affected.',
  ];
}

function predatesMethod({ method = 1 }: Entry, { sinceMethod = 1 }: Observation): boolean {
  return method < sinceMethod;
}
