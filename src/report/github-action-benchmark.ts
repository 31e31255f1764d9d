import type { Report } from '../core/report.js';
import { jsonText } from './json.js';

/** A file for the action has one direction: this is its `customSmallerIsBetter` or `customBiggerIsBetter` input. */
export function githubActionBenchmark(direction: 'lower' | 'higher') {
  return ({ benchmarks }: Report): string =>
    jsonText(
      benchmarks
        .filter(({ value, better = 'lower' }) => value !== undefined && better === direction)
        // It matches by name alone, so the name is the whole id. It can convert `ns/iter`, but not `ns/op`.
        .map(({ id, kind, unit = '', value, noise = 0 }) => ({
          name: id,
          unit: kind === 'time' ? 'ns/iter' : unit,
          value,
          range: `± ${noise}`,
        })),
    );
}
