// Warnings for a body whose calls leave state behind, so that the timed calls do other work than the first or a much later one.

import { formatBytes } from '../core/format.js';
import type { Allocation } from '../core/measurement.js';
import type { Warning } from '../core/result.js';
import type { Measurement } from './measurement.js';

/** Compiling a body's own few functions takes less than this. */
const SHORTEST_FIRST_CALL_NS = 2e6;
/**
 * Any first call is slow, as V8 compiles what it reaches, and the next ones speed up by degrees. Work that is done only
 * once shows as a cliff: the very next call is over at once, and those that are timed do next to nothing.
 */
const OVER_SECOND = 50;
const OVER_STEADY = 1000;

export function firstCallWarnings({ valueNs, traits: { habits, marked } }: Measurement): Warning[] {
  const { firstCallNs, secondCallNs = firstCallNs } = habits;
  if (marked || firstCallNs < Math.max(SHORTEST_FIRST_CALL_NS, OVER_SECOND * secondCallNs, OVER_STEADY * valueNs))
    return [];
  const message =
    'The first call does work that no later one does, such as an import or filling a cache, and that work is not in ' +
    'the value. To time it, set "cold: true", or in vitest "iterations: 1, time: 0, warmupIterations: 0". ' +
    'If the later calls are what you mean, make one call in "setup".';
  return [{ code: 'first-call', message }];
}

export function leakWarnings({ keptBytesPerCall }: Allocation): Warning[] {
  if (keptBytesPerCall === undefined) return [];
  const message =
    `Possible leak: each call keeps about ${formatBytes(keptBytesPerCall)} that a full collection does not free. ` +
    'Look for a cache, a list or a listener that only grows; bench profile --heap shows where it is allocated.';
  return [{ code: 'leak', message }];
}
