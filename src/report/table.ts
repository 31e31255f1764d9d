import { formatBytes, formatTime } from '../core/format.js';
import type { Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { groupBy } from '../core/util.js';
import { findings } from './findings.js';
import type { Style } from './style.js';
import { GAP, indentOf, type Layout, layOut, type Row, type SizedColumn, valueText } from './table-layout.js';
import { labelOf, logSafe, plain } from './text.js';
import { pad, widest, wrap } from './width.js';
import { isLeftOut, missesBudget } from './wording.js';

/** With more benchmarks left out than this, their files would bury those that were measured. */
const MOST_LEFT_OUT_SHOWN = 50;
const SPACE = ' '.repeat(GAP);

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
  return [...tables, findings(report, style)].join('\n');
}

function fileTable(file: string, results: Result[], style: Style): string {
  const { colors } = style;
  const [first] = results;
  // A file that did not load stands for its benchmarks, and has no figures.
  if (first?.id === file && results.length === 1)
    return `${colors.bold(logSafe(file))}${SPACE}${paintOf(first, style)(valueText(first))}\n`;

  const layout = layOut(results, style.columns);
  const title = file ? [colors.bold(logSafe(file))] : [];
  const header = tableLine('', layout, (column) => column.title, colors.dim);
  const rows = layout.rows.flatMap((row, index) => {
    const hasNewHeading = row.heading !== '' && row.heading !== layout.rows[index - 1]?.heading;
    return [...(hasNewHeading ? fullLines(`${row.heading} >`, '', style) : []), ...rowLines(row, layout, style)];
  });
  const statistics = style.verbose ? results.flatMap((result) => verboseLines(result, style)) : [];
  return `${[...title, header, ...rows, ...statistics].join('\n')}\n`;
}

function rowLines(row: Row, layout: Layout, style: Style): string[] {
  const { result, name } = row;
  const indent = ' '.repeat(indentOf(row));
  const withFigures = (text: string) =>
    tableLine(text, layout, (column) => column.text(result), paintOf(result, style));
  const lines = wrap(name, layout.nameWidth - indent.length).map((line) => indent + logSafe(line));
  // A word that does not fit stays whole, above the figures, so that it can be searched for and copied.
  if (widest(lines) > layout.nameWidth) return [...fullLines(name, indent, style), withFigures('')];
  const [first = '', ...rest] = lines;
  return [withFigures(first), ...rest.map((line) => SPACE + line)];
}

function tableLine(
  name: string,
  { columns, nameWidth }: Layout,
  textOf: (column: SizedColumn) => string,
  paint: (text: string) => string,
): string {
  const cells = columns.map((column) => SPACE + pad(textOf(column), column.width, column.align ?? 'right'));
  return (SPACE + pad(name, nameWidth, 'left') + paint(cells.join('').trimEnd())).trimEnd();
}

/** Lines that have the whole width of the terminal to themselves. */
function fullLines(text: string, indent: string, { columns }: Style): string[] {
  return wrap(plain(text), columns - GAP - indent.length).map((line) => SPACE + indent + logSafe(line));
}

function verboseLines(result: Result, style: Style): string[] {
  const reason = result.selectedBecause ? [`Selected: ${result.selectedBecause}`] : [];
  const lines = [...reason, ...statisticsOf(result)].flatMap((line) => fullLines(line, SPACE, style));
  if (lines.length === 0) return [];
  return ['', SPACE + logSafe(labelOf(result)), ...lines.map(style.colors.dim)];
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
