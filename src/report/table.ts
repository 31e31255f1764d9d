import Table from 'cli-table3';
import { chunk } from 'simple-statistics';
import { formatBytes, formatPercent, formatTime } from '../core/format.js';
import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { groupBy } from '../core/util.js';
import { findings } from './findings.js';
import type { Style } from './style.js';
import { formatNoise, formatThroughput, formatValue, labelOf, logSafe, plain, wrap } from './text.js';
import {
  formatBudget,
  formatRelative,
  isLeftOut,
  missesBudget,
  nameOfFastest,
  verdictWordOf,
  withDetails,
} from './wording.js';

const GAP = 2;
const NARROWEST_NAME = 18;
/** The time that cli-table3 takes grows faster than its rows. */
const ROWS_AT_ONCE = 50;
/** With more benchmarks left out than this, their files would bury those that were measured. */
const MOST_LEFT_OUT_SHOWN = 50;
const SHOWN_REASONS = ['todo', 'unchanged', 'out of time', 'interrupted'];
const NO_BORDERS = Object.fromEntries(
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid middle'
    .split(' ')
    .map((name) => [name, '']),
);

interface Column {
  title: string;
  text(result: Result): string;
  align?: 'left';
  /** Where the terminal is narrow, the column with the highest number goes first. */
  optional?: number;
}

const FASTEST: Column = { title: 'to', text: (result) => logSafe(nameOfFastest(result)), align: 'left' };

const COLUMNS: Column[] = [
  { title: 'per call', text: valueText },
  { title: 'noise', text: formatNoise, optional: 4 },
  { title: 'alloc', text: ({ allocation }) => (allocation ? formatBytes(allocation.bytesPerCall) : ''), optional: 2 },
  {
    title: 'GC',
    text: ({ allocation: { gcPercent = 0 } = {} }) => (gcPercent >= 0.5 ? `${Math.round(gcPercent)}%` : ''),
    optional: 5,
  },
  { title: 'throughput', text: formatThroughput, optional: 3 },
  { title: 'relative', text: formatRelative, optional: 1 },
  FASTEST,
  { title: 'budget', text: formatBudget, optional: 1 },
  { title: 'change', text: changeText },
  { title: 'verdict', text: verdictWordOf, align: 'left' },
];

function valueText(result: Result): string {
  if (result.value !== undefined) return (result.cold ? 'cold ' : '') + formatValue(result.value, result);
  if (result.status !== 'skipped') return result.status;
  return result.verdict ? '' : (SHOWN_REASONS.find((reason) => reason === result.reason) ?? 'skipped');
}

/** Only a paired change has an interval, so the three kinds of evidence look different. */
function changeText(result: Result): string {
  const { evidence, changePercent, intervalPercent } = result.accepted ?? result;
  if (evidence === 'identical') return result.verdict ? 'same code' : '';
  if (changePercent === undefined) return '';
  const margin = intervalPercent ? ` ±${((intervalPercent[1] - intervalPercent[0]) / 2).toFixed(1)}` : '';
  return formatPercent(changePercent) + margin;
}

function paintOf(result: Result, { colors }: Style): (text: string) => string {
  const { status, verdict, accepted } = result;
  if (status === 'skipped') return colors.dim;
  if (status === 'failed' || verdict === 'regressed' || missesBudget(result)) return colors.red;
  if (verdict === 'inconclusive' || accepted) return colors.yellow;
  return verdict === 'improved' ? colors.green : String;
}

export function table(report: Report, style: Style): string {
  const showsAll = style.verbose || report.benchmarks.filter(isLeftOut).length <= MOST_LEFT_OUT_SHOWN;
  const byFile = [...groupBy(report.benchmarks, ({ file }) => file ?? '')];
  const shown = byFile.filter(([, results]) => showsAll || !results.every(isLeftOut));
  const tables = shown.map(([file, results]) => fileTable(file, results, style));
  return [...tables, findings(style.verbose ? withDetails(report) : report, style)].join('\n');
}

function fileTable(file: string, results: Result[], style: Style): string {
  const { columns, nameWidth } = layOut(results, style);
  const heading = file ? [style.colors.bold(logSafe(file))] : [];
  const parts = chunk(results, ROWS_AT_ONCE).flatMap((part) => draw(part, columns, nameWidth, style));
  const statistics = style.verbose ? results.flatMap((result) => details(result, style)) : [];
  return `${[...heading, ...parts, ...statistics].join('\n')}\n`;
}

/** The columns that have text and fit, and the width that is left for the names. */
function layOut(results: Result[], style: Style) {
  const widest = (texts: string[]) => texts.reduce((most, text) => Math.max(most, text.length), 0);
  const allTimed = results.every(({ kind, instructions }) => kind === 'time' || instructions);
  const sized = (column: Column, title = column.title) => ({
    ...column,
    title,
    width: widest([title, ...results.map(column.text)]) + GAP,
  });
  let columns = COLUMNS.filter(({ text }) => results.some(text)).map((column) =>
    sized(column, column.text === valueText && !allTimed ? 'value' : undefined),
  );
  const room = () => columns.reduce((left, { width }) => left - width, style.columns - GAP);
  const widestName = widest(results.map((result) => plain(labelOf(result))));
  // Where there is no room for the fastest member's name, the title says what the ratio is to.
  if (room() < widestName) {
    const others = columns.filter(({ text }) => text !== FASTEST.text);
    columns = others.map((column) => (column.text === formatRelative ? sized(column, 'vs fastest') : column));
  }
  for (let rank = COLUMNS.length; rank > 0 && room() < Math.min(NARROWEST_NAME, widestName); rank--) {
    columns = columns.filter(({ optional }) => optional !== rank);
  }
  return { columns, nameWidth: Math.max(NARROWEST_NAME, Math.min(room(), widestName)) };
}

function draw(results: Result[], columns: (Column & { width: number })[], nameWidth: number, style: Style): string[] {
  const drawn = new Table({
    chars: NO_BORDERS,
    style: { head: [], border: [], 'padding-left': GAP, 'padding-right': 0 },
    colAligns: ['left', ...columns.map(({ align }) => align ?? 'right')],
    // No width for the names: wide characters need more cells than `length` says, and must not be cut.
    colWidths: [null, ...columns.map(({ width }) => width)],
  });
  drawn.push([' '.repeat(nameWidth), ...columns.map(({ title }) => style.colors.dim(title))]);
  const rows = results.map((result) => {
    const name = wrap(plain(labelOf(result)), nameWidth).map(logSafe);
    // A word that does not fit stays whole, above the figures, so that it can be searched for and copied.
    const fits = name.every((line) => line.length <= nameWidth);
    drawn.push([fits ? name.join('\n') : '', ...columns.map(({ text }) => paintOf(result, style)(text(result)))]);
    return { above: fits ? [] : name, height: (fits && name.length) || 1 };
  });
  const [header = '', ...lines] = drawn.toString().replace(/ +$/gm, '').split('\n');
  const indented = (line: string) => ' '.repeat(GAP) + line;
  return [header, ...rows.flatMap(({ above, height }) => [...above.map(indented), ...lines.splice(0, height)])];
}

function details(result: Result, { colors, columns }: Style): string[] {
  const reason = result.selectedBecause ? wrap(plain(`Selected: ${result.selectedBecause}`), columns - 2 * GAP) : [];
  const lines = [...reason.map(logSafe), ...statisticsOf(result)];
  if (lines.length === 0) return [];
  return ['', `  ${logSafe(labelOf(result))}`, ...lines.map((line) => colors.dim(`    ${line}`))];
}

function statisticsOf({ stats, allocation }: Result): string[] {
  if (!stats) return [];
  const { medianNs, minNs, maxNs, madNs, winsorizedMeanNs, outliers, fit, slices, calls, processes } = stats;
  return [
    `median ${formatTime(medianNs)}, min ${formatTime(minNs)}, max ${formatTime(maxNs)}, MAD ${formatTime(madNs)}`,
    `${outliers.mild} mild and ${outliers.severe} severe outliers, winsorized mean ${formatTime(winsorizedMeanNs)}`,
    ...(fit ? [`slope ${formatTime(fit.slopeNs)} per call, R² ${fit.rSquared.toFixed(3)}`] : []),
    ...(allocation
      ? [`${formatBytes(allocation.bytesPerCall)} allocated per call, ${allocation.gcPercent}% of the time in GC`]
      : []),
    `${calls} calls in ${slices} slices of ${processes} processes`,
  ];
}
