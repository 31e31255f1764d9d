// What the table of one bench file shows, and how that is fitted to the width of the terminal.
import { formatBytes, formatPercent } from '../core/format.js';
import type { Result } from '../core/result.js';
import { formatNoise, formatThroughput, formatValue, labelOf, logSafe } from './text.js';
import { widest, widthOf } from './width.js';
import { formatBudget, formatRelative, nameOfFastest, verdictWordOf } from './wording.js';

/** Before each column, and before a name that stands under a heading. */
export const GAP = 2;
const NARROWEST_NAME = 18;
/** A name within this share of the width gets one line at the cost of other columns. A wider one wraps between its words. */
const UNWRAPPED_SHARE = 0.4;
const SHOWN_REASONS = ['todo', 'unchanged', 'out of time', 'interrupted'];

interface Column {
  title: string;
  text(result: Result): string;
  align?: 'left';
}

export interface SizedColumn extends Column {
  width: number;
}

export interface Row {
  result: Result;
  /** The start of its id, where that stands above it and not in its name. */
  heading: string;
  name: string;
}

export interface Layout {
  rows: Row[];
  columns: SizedColumn[];
  nameWidth: number;
}

const COLUMNS: Column[] = [
  { title: 'per call', text: valueText },
  { title: 'noise', text: formatNoise },
  { title: 'alloc', text: ({ allocation }) => (allocation ? formatBytes(allocation.bytesPerCall) : '') },
  {
    title: 'GC',
    text: ({ allocation: { gcPercent = 0 } = {} }) => (gcPercent >= 0.5 ? `${Math.round(gcPercent)}%` : ''),
  },
  { title: 'throughput', text: formatThroughput },
  { title: 'relative', text: formatRelative },
  { title: 'to', text: nameOfFastest, align: 'left' },
  { title: 'budget', text: formatBudget },
  { title: 'change', text: changeText },
  { title: 'verdict', text: verdictWordOf, align: 'left' },
];

/** The columns that give way to the names, the most useful first. */
const LESSER_COLUMNS = ['throughput', 'alloc', 'noise', 'GC'];
/** These give way only where hardly any room for names is left. */
const LAST_TO_GO = ['budget', 'vs fastest'];

export function valueText(result: Result): string {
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

/** To make room for the names, the fastest member's name goes first. Then groups become headings, and then columns go. */
export function layOut(results: Result[], terminalWidth: number): Layout {
  const roomBeside = (shown: SizedColumn[]) =>
    shown.reduce((room, { width }) => room - GAP - width, terminalWidth - GAP);
  let columns = columnsFor(results);
  let rows = results.map((result) => underHeading(result));
  if (roomBeside(columns) < widestName(rows)) columns = withoutFastestName(columns);
  if (roomBeside(columns) < widestName(rows)) rows = results.map(underGroup);
  const mostRoom = roomBeside(without(columns, LESSER_COLUMNS));
  const unwrappedWidth = Math.floor(UNWRAPPED_SHARE * terminalWidth);
  const withArgs = rows.filter(({ result }) => result.arg !== undefined);
  if (widestName(withArgs) > Math.min(mostRoom, Math.max(unwrappedWidth, roomBeside(columns))))
    rows = results.map(underBenchmark);

  const leastRoom = Math.min(NARROWEST_NAME, widestName(rows));
  // A word that fits nowhere gets a line of its own, and so need not cost any column.
  const needs = rows
    .map((row) => roomNeededBy(row, unwrappedWidth))
    .filter((need) => need <= Math.max(mostRoom, unwrappedWidth));
  const wantedRoom = needs.reduce((most, need) => Math.max(most, need), leastRoom);

  let dropped = mostRoom < leastRoom ? [...LESSER_COLUMNS, ...LAST_TO_GO] : LESSER_COLUMNS;
  for (const title of LESSER_COLUMNS) {
    // GC is narrow enough to fit where a more useful column did not, and says little without those.
    if (title === 'GC' && dropped.length > 1) continue;
    const others = dropped.filter((other) => other !== title);
    if (roomBeside(without(columns, others)) >= wantedRoom) dropped = others;
  }
  columns = without(columns, dropped);
  return { rows, columns, nameWidth: Math.min(widestName(rows), Math.max(leastRoom, roomBeside(columns))) };
}

/** Those that have text for any of the results. A cell can hold a user's text, such as the unit of a metric. */
function columnsFor(results: Result[]): SizedColumn[] {
  const allTimed = results.every(({ kind, instructions }) => kind === 'time' || instructions);
  return COLUMNS.filter(({ text }) => results.some(text)).map((column) => {
    const title = column.text === valueText && !allTimed ? 'value' : column.title;
    const text = (result: Result) => logSafe(column.text(result));
    return { ...column, title, text, width: widest([title, ...results.map(text)]) };
  });
}

function without(columns: SizedColumn[], titles: string[]): SizedColumn[] {
  return columns.filter(({ title }) => !titles.includes(title));
}

/** The title then says what the ratio is to. */
function withoutFastestName(columns: SizedColumn[]): SizedColumn[] {
  const title = 'vs fastest';
  return without(columns, ['to']).map((column) =>
    column.title === 'relative' ? { ...column, title, width: Math.max(column.width, title.length) } : column,
  );
}

/** `parts` are those at the start of its id that become the heading. */
function underHeading(result: Result, parts: string[] = []): Row {
  const label = labelOf(result);
  const heading = parts.join(' > ');
  if (!heading || !label.startsWith(`${heading} > `)) return { result, heading: '', name: logSafe(label) };
  return { result, heading: logSafe(heading), name: logSafe(label.slice(`${heading} > `.length)) };
}

function underGroup(result: Result): Row {
  return underHeading(result, result.groups);
}

/** Of a benchmark with `args`, only the argument is left as the name. */
function underBenchmark(result: Result): Row {
  const { groups = [], name = '', arg } = result;
  return underHeading(result, arg === undefined ? groups : [...groups, name]);
}

export function indentOf({ heading }: Row): number {
  return heading ? GAP : 0;
}

function widestName(rows: Row[]): number {
  return rows.reduce((most, row) => Math.max(most, indentOf(row) + widthOf(row.name)), 0);
}

function roomNeededBy(row: Row, unwrappedWidth: number): number {
  const whole = indentOf(row) + widthOf(row.name);
  return whole <= unwrappedWidth ? whole : indentOf(row) + widest(row.name.split(' '));
}
