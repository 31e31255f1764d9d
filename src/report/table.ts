import Table from 'cli-table3';
import { formatBytes, formatPercent, formatTime } from '../core/format.js';
import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { findings } from './findings.js';
import { formatRelative } from './rivals.js';
import type { Style } from './style.js';
import { formatNoise, formatThroughput, formatValue, labelOf, logSafe, plain, wrap } from './text.js';

const GAP = 2;
const NARROWEST_NAME = 18;
/** The time that cli-table3 takes grows faster than its rows. */
const ROWS_AT_ONCE = 50;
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
  {
    title: 'relative',
    text: formatRelative,
    optional: 1,
  },
  { title: 'change', text: changeText },
  { title: 'verdict', text: ({ verdict }) => verdict ?? '', align: 'left' },
];

function valueText(result: Result): string {
  if (result.value !== undefined) return (result.cold ? 'cold ' : '') + formatValue(result.value, result);
  if (result.status !== 'skipped') return result.status;
  return result.verdict ? '' : result.reason === 'todo' || result.reason === 'unchanged' ? result.reason : 'skipped';
}

/** Only a paired change has an interval, so the three kinds of evidence look different. */
function changeText({ evidence, changePercent, intervalPercent, verdict }: Result): string {
  if (evidence === 'identical') return verdict ? 'same code' : '';
  if (changePercent === undefined) return '';
  return (
    formatPercent(changePercent) +
    (intervalPercent ? ` ±${((intervalPercent[1] - intervalPercent[0]) / 2).toFixed(1)}` : '')
  );
}

export function table(report: Report, style: Style): string {
  const byFile = new Map<string, Result[]>();
  for (const result of report.benchmarks) {
    const file = result.file ?? '';
    if (!byFile.has(file)) byFile.set(file, []);
    byFile.get(file)?.push(result);
  }
  return [...[...byFile].map(([file, results]) => fileTable(file, results, style)), findings(report, style)].join('\n');
}

function fileTable(file: string, results: Result[], style: Style): string {
  const { colors } = style;
  const widest = (texts: string[]) => texts.reduce((most, text) => Math.max(most, text.length), 0);
  const allTimed = results.every(({ kind, instructions }) => kind === 'time' || instructions);
  let columns = COLUMNS.map((column) => ({
    ...column,
    title: column.title === 'per call' && !allTimed ? 'value' : column.title,
    width: widest(results.map(column.text)),
  }))
    .filter(({ width }) => width > 0)
    .map((column) => ({ ...column, width: Math.max(column.width, column.title.length) + GAP }));
  const room = () => columns.reduce((left, { width }) => left - width, style.columns - GAP);
  const names = results.map((result) => plain(labelOf(result)));
  for (let rank = COLUMNS.length; rank > 0 && room() < Math.min(NARROWEST_NAME, widest(names)); rank--) {
    columns = columns.filter(({ optional }) => optional !== rank);
  }
  const nameWidth = Math.max(NARROWEST_NAME, Math.min(room(), widest(names)));

  const paints = { regressed: colors.red, improved: colors.green, inconclusive: colors.yellow } as Record<
    string,
    typeof colors.red
  >;
  const rows = results.map((result, index) => {
    const paint =
      result.status === 'failed'
        ? colors.red
        : result.status === 'skipped'
          ? colors.dim
          : (paints[result.verdict ?? ''] ?? String);
    const lines = wrap(names[index] as string, nameWidth).map(logSafe);
    // A word that does not fit stays whole, above the figures, so that it can be searched for and copied.
    const fitting = lines.every((line) => line.length <= nameWidth);
    return {
      above: fitting ? [] : lines,
      cells: [fitting ? lines.join('\n') : '', ...columns.map(({ text }) => paint(text(result)))],
    };
  });
  const draw = (part: typeof rows) => {
    const drawn = new Table({
      chars: NO_BORDERS,
      style: { head: [], border: [], 'padding-left': GAP, 'padding-right': 0 },
      colAligns: ['left', ...columns.map(({ align }) => align ?? 'right')],
      // No width for the names: wide characters need more cells than `length` says, and must not be cut.
      colWidths: [null, ...columns.map(({ width }) => width)],
    });
    drawn.push(
      [' '.repeat(nameWidth), ...columns.map(({ title }) => colors.dim(title))],
      ...part.map(({ cells }) => cells),
    );
    const lines = drawn.toString().replace(/ +$/gm, '').split('\n');
    const heights = part.map(({ cells }) => (cells[0] ?? '').split('\n').length);
    const header = lines.splice(0, 1);
    const body = part.flatMap(({ above }, row) => [
      ...above.map((line) => ' '.repeat(GAP) + line),
      ...lines.splice(0, heights[row]),
    ]);
    return [...header, ...body].join('\n');
  };
  const parts = Array.from({ length: Math.ceil(rows.length / ROWS_AT_ONCE) }, (_, part) =>
    rows.slice(part * ROWS_AT_ONCE, (part + 1) * ROWS_AT_ONCE),
  );
  const heading = file ? [colors.bold(logSafe(file))] : [];
  return `${[...heading, ...parts.map(draw), ...(style.verbose ? results.flatMap((result) => details(result, style)) : [])].join('\n')}\n`;
}

function details(result: Result, { colors }: Style): string[] {
  if (!result.stats) return [];
  const { allocation } = result;
  const { medianNs, minNs, maxNs, madNs, winsorizedMeanNs, outliers, fit, slices, calls, processes } = result.stats;
  const lines = [
    `median ${formatTime(medianNs)}, min ${formatTime(minNs)}, max ${formatTime(maxNs)}, MAD ${formatTime(madNs)}`,
    `${outliers.mild} mild and ${outliers.severe} severe outliers, winsorized mean ${formatTime(winsorizedMeanNs)}`,
    ...(fit ? [`slope ${formatTime(fit.slopeNs)} per call, R² ${fit.rSquared.toFixed(3)}`] : []),
    ...(allocation
      ? [`${formatBytes(allocation.bytesPerCall)} allocated per call, ${allocation.gcPercent}% of the time in GC`]
      : []),
    `${calls} calls in ${slices} slices of ${processes} processes`,
  ];
  return ['', `  ${logSafe(labelOf(result))}`, ...lines.map((line) => colors.dim(`    ${line}`))];
}
