import { formatBytes, formatPercent } from '../../core/format.js';
import type { Result } from '../../core/result.js';
import type { Diagnosis } from '../../diagnose/regressions.js';
import { describeClaims, describeStanding } from '../rivals.js';
import { escapeMarkup, formatNoise, formatThroughput, formatValue } from '../text.js';
import { describeChange, describeProblem, isProblem } from '../wording.js';
import type { ChangeAxis } from './change-axis.js';
import { diagnosisPart } from './diagnosis.js';
import { paragraphs, table } from './markup.js';
import { changeOf, MARKS, stateOf } from './state.js';

/** One benchmark: a line that opens to all that is known of it. The page's script adds the plots. */
export function row(result: Result, index: number, axis: ChangeAxis, diagnosis?: Diagnosis): string {
  const { id, value, warnings = [] } = result;
  const [state, change] = [stateOf(result), changeOf(result)];
  const word = state === 'noise' && result.evidence === 'identical' ? 'same code' : state;
  const verdict = [MARKS[state], change !== undefined && formatPercent(change), word, warnings.length > 0 && '⚠'];
  const figure = value === undefined ? '' : `${formatValue(value, result)} ${formatNoise(result)}`;
  return (
    `<details class="${state}" data-index="${index}"><summary><span class="id">${escapeMarkup(id)}</span>` +
    `<span class="value">${escapeMarkup(figure)}</span>${axis.track(result)}` +
    `<span class="verdict">${verdict.filter(Boolean).join(' ')}</span></summary>` +
    `<div>${paragraphs(factsOf(result))}${oldAgainstNew(result)}<div class="grid"></div>` +
    `${diagnosis ? diagnosisPart(diagnosis) : ''}</div></details>`
  );
}

function factsOf(result: Result) {
  const { cold, reason, renamedFrom, notCompared, warnings = [], notes = [] } = result;
  return [
    ...(isProblem(result) ? describeProblem(result) : [describeChange(result), ...notes]),
    reason && `Skipped: ${reason}.`,
    notCompared && `Not compared: ${notCompared}`,
    renamedFrom && `Matched with the saved entry of ${renamedFrom}.`,
    cold && 'Only first calls were timed.',
    describeStanding(result),
    ...describeClaims(result, 'met', 'unchecked'),
    ...warnings.map(({ message }) => `⚠ ${message}`),
  ];
}

function oldAgainstNew(result: Result): string {
  const { kind, value, baseline, instructions, allocation, throughput } = result;
  const cells = (format: (amount: number) => string, ...amounts: (number | undefined)[]) =>
    amounts.map((amount) => (amount === undefined ? '' : format(amount)));
  const inUnit = (amount: number) => formatValue(amount, result);
  const name = instructions ? 'Count' : kind === 'time' ? 'Time' : 'Value';
  const rows = [
    [name, ...cells(inUnit, instructions?.baselinePerCall ?? baseline?.value, value)],
    ['Throughput', '', throughput ? formatThroughput(result) : ''],
    ['Allocated', ...cells(formatBytes, allocation?.baselineBytes, allocation?.bytesPerCall)],
    ['In the collector', ...cells((percent) => `${percent}%`, undefined, allocation?.gcPercent)],
  ].filter(([, old, now]) => old || now);
  const shown = (line: string[]) => (baseline ? line : line.toSpliced(1, 1));
  return table(shown(['', 'Old', 'New']), rows.map(shown));
}
