// The ways in which a change makes the gate check less. A reviewer has to see each, since none shows as a slowdown.

import { checksumOf, type Entry } from './entry.js';
import type { Loosening } from './report.js';
import type { Kind } from './result.js';

/** What the gate demands of one benchmark, in one version of the project. */
export interface Demands {
  isSkipped: boolean;
  isReference: boolean;
  /** By the name of its option. A higher tolerance lets more pass, and a missing one checks nothing. */
  tolerances: Record<string, number | undefined>;
  max?: number;
  min?: number;
  /** By the id of the other benchmark: how many times as fast this benchmark must be. */
  fasterThan: Record<string, number>;
}

export function loosenedDemands(id: string, before: Demands, after: Demands): Loosening[] {
  if (before.isSkipped || before.isReference) return [];
  if (after.isSkipped) return [{ id, kind: 'skipped' }];
  if (after.isReference) return [{ id, kind: 'reference' }];

  const found: Loosening[] = [];
  const check = (kind: 'tolerance' | 'budget', setting: string, from?: number, to?: number, lowerIsLooser = false) => {
    if (from === undefined) return;
    if (to === undefined || (lowerIsLooser ? to < from : to > from)) found.push({ id, kind, setting, from, to });
  };
  for (const [setting, from] of Object.entries(before.tolerances))
    check('tolerance', setting, from, after.tolerances[setting]);
  check('budget', 'max', before.max, after.max);
  check('budget', 'min', before.min, after.min, true);
  for (const [other, by] of Object.entries(before.fasterThan))
    check('budget', `fasterThan "${other}"`, by, after.fasterThan[other], true);
  return found;
}

/** What an edit has done to an entry that gates by its numbers. Any other entry gates by its code. */
export function loosenedEntry(id: string, kind: Kind, before: Entry, after: Entry): Loosening[] {
  if (kind === 'time' && after.snapshot && after.seal === checksumOf(after.value, after.snapshot)) return [];
  const isWorse = after.better === 'higher' ? after.value < before.value : after.value > before.value;
  if (isWorse) return [{ id, kind: 'budget', setting: 'saved value', from: before.value, to: after.value }];
  // The noise of a time is measured, and so differs whenever the entry is saved.
  const isWider = after.noise > before.noise && (kind === 'metric' || after.value === before.value);
  return isWider ? [{ id, kind: 'tolerance', setting: 'saved noise', from: before.noise, to: after.noise }] : [];
}
