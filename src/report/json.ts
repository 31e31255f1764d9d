import type { Report } from '../core/report.js';

/** Only a shard keeps its slices, for the plots of the merged report. */
export function json({ benchmarks, ...rest }: Report): string {
  return jsonText({
    ...rest,
    benchmarks: rest.shard ? benchmarks : benchmarks.map(({ samples, ...result }) => result),
  });
}

/** JSON that is also safe to show in a terminal and in a CI log. */
export function jsonText(value: unknown): string {
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f\u2028\u2029]|(?<=#)#(?=\w*\[)/g, escaped)}\n`;
}
