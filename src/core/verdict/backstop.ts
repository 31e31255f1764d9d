import type { ByNumbers, Judgement } from '../comparison.js';
import { type Entry, hasOtherMethod } from '../entry.js';
import type { Observation } from '../result.js';
import { type RanOn, runtimeNameIn, titleOf, versionIn } from '../runtime.js';

/** On one kind of machine, no noise makes the same code this many times slower. */
const BACKSTOP_RATIO = 3;
const NOISES = 2;

/** How far a time is from the saved one. */
export function percentFrom(saved: Entry, valueNs: number): number {
  return 100 * (valueNs / saved.value - 1);
}

/** Whether every one of these times is too far above the saved one for noise, however widely its processes differed. */
export function isFarSlower(saved: Entry, timesNs: number[], noisePercent = 0): boolean {
  if (hasOtherMethod(saved)) return false;
  return Math.min(...timesNs) > saved.value * Math.max(BACKSTOP_RATIO, 1 + noisePercent / 100) + NOISES * saved.noise;
}

/** The verdict for a time that is far slower although the code is not. */
export function slowerOutsideTheCode(saved: Entry, now: Observation, here: RanOn): Judgement<ByNumbers> {
  const suspects = ['an environment variable', 'a file or service that it uses', 'load on this machine'];
  const title = titleOf(runtimeNameIn(here));
  if (versionIn(saved) !== versionIn(here))
    suspects.unshift(`${title} (${versionIn(saved)} then, ${versionIn(here)} now)`);
  const baseline = { value: saved.value, noise: saved.noise };
  return {
    now,
    comparison: { evidence: 'numbers', verdict: 'regressed', changePercent: percentFrom(saved, now.value), baseline },
    notes: [`It is slower for a reason outside the bundled code. Look at: ${suspects.join(', ')}.`],
  };
}
