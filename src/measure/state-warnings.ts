// Warnings for a body whose calls leave state behind, so that the timed calls do other work than the first or a much later one.

import { formatBytes } from '../core/format.js';
import type { Allocation, UsedList } from '../core/measurement.js';
import type { Warning } from '../core/result.js';
import type { Measurement } from './measurement.js';

/** Compiling a body's own few functions takes less than this. */
const SHORTEST_FIRST_CALL_NS = 2e6;
/**
 * Any first call is slow, as V8 compiles what it reaches, and the next ones speed up by degrees. Work that is done only
 * once shows as a cliff: the very next call is over at once, and those that are timed do next to nothing.
 */
const CLIFFS = [
  { overSecond: 50, overSteady: 1000 },
  // A second call that does nothing can still take 0.2 ms, as it finds the loop around it and the CPU's caches cold.
  { overSecond: 10, overSteady: 200_000 },
];

export function firstCallWarnings({ valueNs, traits: { habits, marked } }: Measurement): Warning[] {
  const { firstCallNs, secondCallNs = firstCallNs, usedList } = habits;
  if (usedList) return [usedListWarning(usedList)];
  const isCliff = CLIFFS.some(
    ({ overSecond, overSteady }) => firstCallNs >= Math.max(overSecond * secondCallNs, overSteady * valueNs),
  );
  if (marked || firstCallNs < SHORTEST_FIRST_CALL_NS || !isCliff) return [];
  const message =
    'The first call does work that no later one does, such as an import or filling a cache, and that work is not in ' +
    'the value. To time it, set "cold: true", or in vitest "iterations: 1, time: 0, warmupIterations: 0". ' +
    'If the later calls are what you mean, make one call in "setup".';
  return [{ code: 'first-call', message }];
}

function usedListWarning({ length, how }: UsedList): Warning {
  const [cause, input] =
    how === 'reordered' ? ['The first call reorders', 'its new order'] : ['The first calls use up', 'an empty list'];
  const message =
    `${cause} a list of ${length} elements that all calls share, so the value is the time for ${input}. ` +
    'Give each call its own copy, with "fresh" or in the body.';
  return { code: 'first-call', message };
}

export function growthWarnings({ growth }: Allocation): Warning[] {
  if (!growth) return [];
  const kept = formatBytes(Math.max(1, Math.round(growth.keptBytesPerCall)));
  const advice =
    'The value leaves out what calls cost once that state is large or full. If it has a limit, as a cache does, ' +
    'fill it in "setup". Otherwise give each call its own with "fresh". To see where it is allocated, run the profile command with --heap.';
  if (growth.isLeak) {
    const message = `Possible leak: each call keeps about ${kept} that a full collection does not free. ${advice}`;
    return [{ code: 'leak', message }];
  }
  return [
    { code: 'growing', message: `State was still growing when timing ended, by about ${kept} a call. ${advice}` },
  ];
}
