import { formatPercent } from '../core/format.js';
import type { Trend } from '../core/report.js';
import { type CommitTrend, type HistoryReport, shortHash } from '../core/trend.js';
import { groupBy } from '../core/util.js';
import type { Style } from './style.js';
import { formatValue, logSafe } from './text.js';
import {
  describeNotRun,
  describeRange,
  describeTotal,
  findingsOf,
  levelsOf,
  notesOnTrend,
  titleOfSeries,
} from './trend-wording.js';
import { prose } from './width.js';

const BARS = '▁▂▃▄▅▆▇█';
const RUNS_SHOWN = 24;
/** A line spans at least this share of its values, so that noise does not look like a cliff. */
const SMALLEST_RANGE = 0.2;

export function sparkline(values: number[]): string {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const range = Math.max(high - low, SMALLEST_RANGE * Math.abs(high));
  return values.map((value) => BARS[Math.round(((BARS.length - 1) * (value - low)) / range || 0)]).join('');
}

/** The earlier runs, and then the trends over commits. */
export function historyText({ runs, trends, notRun, notes }: HistoryReport, style: Style): string {
  const sections = [...groupBy(trends, titleOfSeries)].map(([title, own]) => {
    const heading = style.colors.bold(logSafe(`Paired commits: ${title}`));
    return [heading, ...own.flatMap((trend) => commitLines(trend, style))];
  });
  const remarks = [...notRun.map(describeNotRun), ...notes].flatMap((note) => prose(`note: ${note}`, style));
  const paragraphs = [...sections, remarks].filter((lines) => lines.length > 0).map((lines) => `${lines.join('\n')}\n`);
  return [...(runs.length > 0 ? [runsText(runs, style)] : []), ...paragraphs].join('\n');
}

function commitLines(trend: CommitTrend, { colors }: Style): string[] {
  const levels = levelsOf(trend);
  const bars = Math.min(levels.length, RUNS_SHOWN);
  const shown = Array.from(
    { length: bars },
    (_, bar) => levels[Math.round((bar * (levels.length - 1)) / (bars - 1))] ?? 0,
  );
  const paints = { regressed: colors.red, creep: colors.red, improved: colors.green, inconclusive: colors.yellow };
  const findings = findingsOf(trend).map(({ kind, label, change, point, text }) => {
    return `    ${paints[kind](label.padEnd(7))} ${logSafe(`${change}  ${point ? `${shortHash(point)} ` : ''}${text}`)}`;
  });
  return [
    `  ${logSafe(trend.id)}`,
    `    ${colors.cyan(sparkline(shown))}  ${logSafe(describeTotal(trend))}  ${colors.dim(logSafe(describeRange(trend)))}`,
    ...findings,
    ...notesOnTrend(trend).map((note) => `    ${colors.dim(logSafe(note))}`),
  ];
}

function runsText(trends: Trend[], { colors }: Style): string {
  const line = ({ id, unit, points: all }: Trend) => {
    const points = all.slice(-RUNS_SHOWN);
    const values = points.map(({ value }) => value);
    const [first = 0, last = 0] = [values[0], values.at(-1)];
    const shown = (value: number) => formatValue(value, { unit });
    const change = first === 0 ? '' : ` (${formatPercent((100 * (last - first)) / Math.abs(first))})`;
    const commits = [...new Set([points[0]?.commit, points.at(-1)?.commit])].filter(Boolean).join('..');
    const course = points.length > 1 ? `${shown(first)} -> ${shown(last)}${change}` : shown(last);
    return `  ${logSafe(id)}\n    ${colors.cyan(sparkline(values))}  ${logSafe(course)}  ${colors.dim(logSafe(commits))}`.trimEnd();
  };
  const byMachine = [...groupBy(trends, ({ machine }) => machine)];
  const sections = byMachine.map(([machine, own]) => [colors.bold(logSafe(machine)), ...own.map(line)].join('\n'));
  return `${sections.join('\n\n')}\n`;
}
