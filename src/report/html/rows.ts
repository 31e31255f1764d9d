import { firstLine, formatBytes, formatPercent, formatTime } from '../../core/format.js';
import type { Result } from '../../core/result.js';
import type { JitView } from '../../diagnose/jit/inspect.js';
import type { Profile } from '../../diagnose/profile.js';
import type { Diagnosis } from '../../diagnose/regressions.js';
import { grownOf, wholeOf } from '../../diagnose/tree.js';
import { describeFinding, newFirst } from '../jit.js';
import { describeSite } from '../profile.js';
import { describeAccepted } from '../review.js';
import { escapeMarkup, formatNoise, formatThroughput, formatValue } from '../text.js';
import {
  changeOf,
  describeAssertions,
  describeBudget,
  describeChange,
  describeProblem,
  describeRank,
  describeRename,
  isProblem,
} from '../wording.js';
import { MARKS, stateOf } from './data.js';

/** The axis ends at one of these. If it grew to fit a change of several times, the tolerance would be too narrow to see. */
const REACHES_PERCENT = [2, 5, 10, 20, 50, 100];
const SHOWN = 5;

/** One benchmark: a line that opens to all that is known of it. The page's script adds the plots. */
export function row(result: Result, index: number, reachPercent: number, diagnosis?: Diagnosis): string {
  const { id, value, warnings = [] } = result;
  const [state, change] = [stateOf(result), changeOf(result)];
  const word = state === 'noise' && result.evidence === 'identical' ? 'same code' : state;
  const verdict = [MARKS[state], change !== undefined && formatPercent(change), word, warnings.length > 0 && '⚠'];
  const figure = value === undefined ? '' : `${formatValue(value, result)} ${formatNoise(result)}`;
  return (
    `<details class="${state}" data-index="${index}"><summary><span class="id">${escapeMarkup(id)}</span>` +
    `<span class="value">${escapeMarkup(figure)}</span>${track(result, reachPercent)}` +
    `<span class="verdict">${verdict.filter(Boolean).join(' ')}</span></summary>` +
    `<div>${paragraphs(factsOf(result))}${comparisonTable(result)}<div class="grid"></div>` +
    `${diagnosis ? diagnosisPart(diagnosis) : ''}</div></details>`
  );
}

function factsOf(result: Result) {
  const { cold, reason, notCompared, warnings = [], notes = [] } = result;
  return [
    ...describeAccepted(result),
    ...(isProblem(result) ? describeProblem(result) : [!result.accepted && describeChange(result), ...notes]),
    reason && `Skipped: ${reason}.`,
    notCompared && `Not compared: ${notCompared}`,
    ...describeRename(result),
    cold && 'Only first calls were timed.',
    result.reference && 'It is a reference, which is never gated or saved.',
    describeRank(result),
    ...describeBudget(result, 'met'),
    ...describeAssertions(result, 'met', 'unchecked'),
    ...warnings.map(({ message }) => `⚠ ${message}`),
  ];
}

/** The figures of the old and the new code. For an accepted slowdown, the old code is that of the base. */
function comparisonTable(result: Result): string {
  const { kind, accepted, allocation, instructions } = result;
  const { value, baseline } = accepted ?? result;
  const oldValue = (accepted ? undefined : instructions?.baselinePerCall) ?? baseline?.value;
  const bytes = accepted?.allocatedBytes ?? [
    accepted ? undefined : allocation?.baselineBytes,
    allocation?.bytesPerCall,
  ];
  const gcPercents = [accepted ? undefined : allocation?.baselineGcPercent, allocation?.gcPercent];
  const cells = (format: (amount: number) => string, amounts: (number | undefined)[]) =>
    amounts.map((amount) => (amount === undefined ? '' : format(amount)));
  const name = instructions ? 'Count' : kind === 'time' ? 'Time' : 'Value';
  const rows = [
    [name, ...cells((amount) => formatValue(amount, result), [oldValue, value])],
    ['Throughput', ...cells((amount) => throughputAt(amount, result), [oldValue, value])],
    ['Allocated', ...cells(formatBytes, bytes)],
    ['Time in GC', ...cells((percent) => `${percent}%`, gcPercents)],
  ].filter(([, oldCell, newCell]) => oldCell || newCell);
  const shown = (line: string[]) => (baseline ? line : line.toSpliced(1, 1));
  const filled = rows.map((line) => line.map((cell) => cell || '–'));
  return table(shown(['', 'Old', 'New']), filled.map(shown));
}

/** The throughput that the same work has where a call takes `timeNs`. */
function throughputAt(timeNs: number, { throughput = {}, value = 0 }: Result): string {
  const scaled = (rate: number | undefined) => rate && (rate * value) / timeNs;
  const { bytesPerSecond, elementsPerSecond } = throughput;
  return formatThroughput({
    throughput: { bytesPerSecond: scaled(bytesPerSecond), elementsPerSecond: scaled(elementsPerSecond) },
  });
}

/** How far the one linear axis for all the changes of a report reaches on either side of 0, in percent. */
export function reachOf(results: Result[]): number {
  const changed = results.filter((result) => changeOf(result) !== undefined);
  const fits = (reach: number) =>
    changed.every((result) => {
      const { changePercent = 0, intervalPercent = [] } = result.accepted ?? result;
      const shown = [changePercent, 1.5 * (result.tolerancePercent ?? 0), ...intervalPercent];
      return shown.every((percent) => Math.abs(percent) <= reach);
    });
  return REACHES_PERCENT.find(fits) ?? Math.max(...REACHES_PERCENT);
}

export function legend(reachPercent: number): string {
  return `<div class="legend"><p class="quiet">The dot is the change, the line is its 95% interval, and the band is the tolerance. An arrow is a change beyond the end of the axis.</p>
<div class="axis quiet"><span>-${reachPercent}%</span><span>0</span><span>+${reachPercent}%</span></div></div>`;
}

/** The row's text gives the same figures, so a screen reader passes over this. */
function track(result: Result, reachPercent: number): string {
  const change = changeOf(result);
  if (change === undefined) return '<span class="no-track"></span>';
  const { intervalPercent: [low, high] = [change, change] } = result.accepted ?? result;
  const { tolerancePercent = 0 } = result;
  const at = (percent: number) => 0.5 + percent / (2 * reachPercent);
  const style = placesStyle({ at: at(change), low: at(low), high: at(high), band: at(-tolerancePercent) });
  const arrow = Math.abs(change) > reachPercent ? ` data-arrow="${change > 0 ? '▶' : '◀'}"` : '';
  return `<span class="track" aria-hidden="true"${arrow} ${style}></span>`;
}

function diagnosisPart({ profile, view, problem }: Diagnosis): string {
  const stopped = paragraphs([problem && `Profiling stopped: ${firstLine(problem)}`]);
  return (profile ? profilePart(profile) : '') + (view ? optimiserPart(view) : '') + stopped;
}

function profilePart(profile: Profile): string {
  const grown = grownOf(profile)?.map(({ site, baseline, candidate }) => [
    describeSite(site),
    baseline === 0 ? 'not seen' : formatTime(baseline),
    formatTime(candidate),
    `+${formatTime(candidate - baseline)}`,
  ]);
  const whole = wholeOf(profile.costs);
  const hottest = profile.costs
    .slice(0, SHOWN)
    .map(({ site, self }) => [describeSite(site), formatTime(self), `${Math.round((100 * self) / whole)}%`]);
  const functions = grown?.length
    ? `<h3>Where the time grew</h3>${table(['Function', 'Old', 'New', 'Grew by'], grown)}`
    : `<h3>Where the time goes</h3>${table(['Function', 'By itself', 'Share'], hottest)}`;
  return functions + paragraphs(profile.notes);
}

function optimiserPart({ findings }: JitView): string {
  if (findings.length === 0) return '';
  const items = newFirst(findings)
    .slice(0, SHOWN)
    .map((finding) => {
      const [title, advice] = describeFinding(finding);
      const heading = `${finding.isNew ? 'New: ' : ''}${title} in ${describeSite(finding.site)}`;
      return `<li><b>${escapeMarkup(heading)}</b>${paragraphs([advice])}`;
    });
  return `<h3>What holds the optimiser back</h3><ul>${items.join('')}</ul>`;
}

/** One paragraph for each line that has text. An indented line is a command. */
export function paragraphs(texts: (string | false | undefined)[]): string {
  const paragraph = (line: string) =>
    line.startsWith(' ') ? `<pre>${escapeMarkup(line.trim())}</pre>` : `<p>${escapeMarkup(line)}</p>`;
  const lines = texts.flatMap((text) => (text ? text.split('\n') : []));
  return lines.filter(Boolean).map(paragraph).join('');
}

/** The first cell of each row is its heading. */
function table(header: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  const cells = (tag: string, texts: string[]) => texts.map((text) => `<${tag}>${escapeMarkup(text)}`).join('');
  const body = rows.map((row) => `<tr>${cells('th', row.slice(0, 1))}${cells('td', row.slice(1))}`);
  return `<table><thead><tr>${cells('th', header)}<tbody>${body.join('')}</table>`;
}

/** A `style` attribute that gives the style sheet places along a track, each as a share of its length. */
export function placesStyle(shares: Record<string, number>): string {
  const place = (share: number) => `${(100 * Math.min(1, Math.max(0, share))).toFixed(1)}%`;
  const variables = Object.entries(shares).map(([name, share]) => `--${name}:${place(share)}`);
  return `style="${variables.join(';')}"`;
}
