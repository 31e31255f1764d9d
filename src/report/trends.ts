import { formatPercent } from '../core/format.js';
import type { Trend } from '../core/report.js';
import { groupBy } from '../core/util.js';
import type { Style } from './style.js';
import { formatValue, logSafe } from './text.js';

const BARS = '▁▂▃▄▅▆▇█';
const RUNS_SHOWN = 24;
/** A line spans at least this share of its values, so that noise does not look like a cliff. */
const SMALLEST_RANGE = 0.2;

export function sparkline(values: number[]): string {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const range = Math.max(high - low, SMALLEST_RANGE * Math.abs(high));
  return values.map((value) => BARS[Math.round(((BARS.length - 1) * (value - low)) / range || 0)]).join('');
}

export function trendsText(trends: Trend[], { colors }: Style): string {
  const line = ({ id, unit, points: all }: Trend) => {
    const points = all.slice(-RUNS_SHOWN);
    const values = points.map(({ value }) => value);
    const [first = 0, last = 0] = [values[0], values.at(-1)];
    const shown = (value: number) => formatValue(value, { unit });
    const change = first === 0 ? '' : ` (${formatPercent((100 * (last - first)) / Math.abs(first))})`;
    const commits = [...new Set([points[0]?.commit, points.at(-1)?.commit])].filter(Boolean).join('..');
    const course = points.length > 1 ? `${shown(first)} -> ${shown(last)}${change}` : shown(last);
    return `  ${logSafe(id)}\n    ${colors.cyan(sparkline(values))}  ${course}  ${colors.dim(logSafe(commits))}`.trimEnd();
  };
  const byMachine = [...groupBy(trends, ({ machine }) => machine)];
  const sections = byMachine.map(([machine, own]) => [colors.bold(logSafe(machine)), ...own.map(line)].join('\n'));
  return `${sections.join('\n\n')}\n`;
}
