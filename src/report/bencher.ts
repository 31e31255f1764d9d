import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { jsonText } from './json.js';

const SLUG_MAX_LENGTH = 64;

/** Bencher's own `latency` is in nanoseconds. A metric's measure is named for its unit, and Bencher makes it on first use. */
function measureOf({ kind, instructions, unit = '' }: Result): string {
  if (instructions) return 'instructions';
  if (kind === 'time') return 'latency';
  const spelt = unit.replaceAll('%', 'percent').replaceAll('/', ' per ');
  const words = spelt.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return ['metric', ...words].join('-').slice(0, SLUG_MAX_LENGTH).replace(/-$/, '');
}

/**
 * Bencher Metric Format. Version 1 gives each benchmark a list of variants. An argument stays in the id, and is no
 * parameter of a variant, so that a benchmark keeps its name when a project moves from version 0.
 */
export function bencher(version: 0 | 1) {
  return ({ benchmarks }: Report): string => {
    const entries = benchmarks.flatMap((result) => {
      const { id, value, noise = 0, kind } = result;
      if (value === undefined) return [];
      const lowest = kind === 'time' ? 0 : Number.NEGATIVE_INFINITY;
      const metric = { value, lower_value: Math.max(lowest, value - noise), upper_value: value + noise };
      const measures = { [measureOf(result)]: metric };
      return [[id, version === 0 ? measures : [{ measures }]]];
    });
    return jsonText(Object.fromEntries(entries));
  };
}
