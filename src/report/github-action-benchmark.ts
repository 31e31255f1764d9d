import type { Report } from '../core/report.js';
import { jsonText } from './json.js';
import { describeBudget } from './wording.js';

/** A file for the action has one direction: this is its `customSmallerIsBetter` or `customBiggerIsBetter` input. */
export function githubActionBenchmark(direction: 'lower' | 'higher') {
  return ({ benchmarks }: Report): string =>
    jsonText(
      benchmarks
        .filter(({ value, better = 'lower' }) => value !== undefined && better === direction)
        // It matches by name alone, so the name is the whole id. It can convert `ns/iter`, but not `ns/op`.
        .map((result) => ({
          name: result.id,
          unit: result.kind === 'time' ? 'ns/iter' : (result.unit ?? ''),
          value: result.value,
          range: `± ${result.noise ?? 0}`,
          extra: result.reference ? 'reference' : describeBudget(result, 'met', 'missed')[0],
        })),
    );
}
