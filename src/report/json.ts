import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { unicodeEscape } from './text.js';

export function json(report: Report): string {
  return jsonText(publicReport(report));
}

/** The report as `--format json` and `run()` give it. */
export function publicReport({ benchmarks, ...rest }: Report): Report {
  return { ...rest, benchmarks: benchmarks.map((result) => publicResult(result, !!rest.shard)) };
}

/** Only a shard keeps its slices, for the plots of the merged report. */
export function publicResult(result: Result, isOfShard: boolean): Result {
  return isOfShard ? result : { ...result, samples: undefined };
}

/** JSON that is also safe to show in a terminal and in a CI log. */
export function jsonText(value: unknown): string {
  return `${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f\u2028\u2029]|(?<=#)#(?=\w*\[)/g, unicodeEscape)}\n`;
}
