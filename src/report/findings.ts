import { missesDemand, type Report } from '../core/report.js';
import type { Result } from '../core/result.js';
import { pathOfPage } from '../project/docs.js';
import { acceptedIn, describeAccepted, looseningsOf } from './review.js';
import type { Style } from './style.js';
import { formatSeconds, logSafe } from './text.js';
import { prose } from './width.js';
import {
  describeCompared,
  describeProblem,
  errorsOf,
  isInMessagesPage,
  isProblem,
  MESSAGES_PAGE,
  notesOf,
  problemOf,
  type Remark,
  reasonsNotCompared,
  remarksOf,
  tally,
  withDetails,
} from './wording.js';

const IDS_SHOWN = 10;

/** All that a person must read of a run besides its numbers: remarks, then problems, then the outcome. */
export function findings(given: Report, style: Style): string {
  const report = style.verbose ? withDetails(given) : given;
  const { benchmarks, comparedWith, durationMs, writes = [] } = report;
  const against = comparedWith ? ` against ${comparedWith}` : '';
  const duration = durationMs === undefined ? '' : ` (${formatSeconds(durationMs)})`;
  const summary = tally(report) + against + describeCompared(report) + duration;
  const closing = [
    ...noteLines(notesOf(report), style),
    ...errorsOf(report).map((error) => labelled('error', 'red', error, style)),
    ...writes.flatMap(({ file, mode, changed }) =>
      prose(changed ? `${mode === 'save' ? 'Saved' : 'Updated'} ${file}.` : `Left ${file} as it was.`, style),
    ),
    report.outcome === 'passed' ? labelled('ok', 'green', summary, style) : labelled('FAILED', 'red', summary, style),
  ];
  const loosened = looseningsOf(report).map((loosening): Remark => ({ label: 'loosened', ...loosening }));
  const accepted = acceptedIn(report).map((result) => [
    `${style.colors.yellow('accepted')}: ${logSafe(result.id)}`,
    ...describeAccepted(result).flatMap((line) => prose(line, style, '  ')),
  ]);
  const remarks = [...remarksOf(benchmarks), ...reasonsNotCompared(report), ...loosened];
  return blocks(remarks, benchmarks.filter(isProblem), style, [...accepted, closing]);
}

export function noteLines(notes: string[], style: Style): string[] {
  return notes.map((note) => labelled('note', 'cyan', note, style));
}

/** Only the warnings and the failures, for a reader who has been told the verdicts. */
export function troubles(results: Result[], style: Style): string {
  const hasFailed = (result: Result) => result.status === 'failed' || missesDemand(result);
  const troubled = results.filter((result) => hasFailed(result) || result.warnings?.length);
  return troubled.length > 0 ? `\n${blocks(remarksOf(troubled), troubled.filter(hasFailed), style)}` : '';
}

function blocks(remarks: Remark[], problems: Result[], style: Style, last: string[][] = []): string {
  const { colors } = style;
  const remark = ({ label, message, ids }: Remark) => [
    labelled(label, label === 'note' ? 'cyan' : 'yellow', message, style),
    ...ids.slice(0, IDS_SHOWN).map((id) => `  ${logSafe(id)}`),
    ...(ids.length > IDS_SHOWN ? [`  and ${ids.length - IDS_SHOWN} more`] : []),
  ];
  const problem = (result: Result) => [
    `${(problemOf(result) === 'inconclusive' ? colors.yellow : colors.red)(problemOf(result))}: ${logSafe(result.id)}`,
    ...describeProblem(result).flatMap((line) => prose(line, style, '  ')),
  ];
  // A path must not be wrapped.
  const pointer = remarks.some(isInMessagesPage) ? [[`Causes and fixes: ${logSafe(pathOfPage(MESSAGES_PAGE))}`]] : [];
  const paragraphs = [...remarks.map(remark), ...pointer, ...problems.map(problem), ...last];
  return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function labelled(label: string, color: 'green' | 'cyan' | 'yellow' | 'red', text: string, style: Style): string {
  return prose(`${label}: ${text}`, style).join('\n').replace(label, style.colors[color](label));
}
