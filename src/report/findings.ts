import type { Report } from '../model/report.js';
import type { Result } from '../model/result.js';
import type { Style } from './style.js';
import { formatSeconds, logSafe, plain, wrap } from './text.js';
import { describeProblem, describeWrites, isProblem, remarksOf, tally } from './wording.js';

const IDS_SHOWN = 10;

/** All that a person must read of a run besides its numbers: remarks, then problems, then the outcome. */
export function findings(report: Report, style: Style, closes = true): string {
  const { colors, columns } = style;
  const prose = (text: string, indent = '') =>
    wrap(plain(text), columns - indent.length).map((line) => indent + logSafe(line));
  const labelled = (label: string, paint: (text: string) => string, text: string) =>
    prose(`${label}: ${text}`).join('\n').replace(label, paint(label));

  const remarks = remarksOf(report).map(({ label, message, ids }) => [
    labelled(label, label === 'warning' ? colors.yellow : colors.cyan, message),
    ...ids.slice(0, IDS_SHOWN).map((id) => `  ${logSafe(id)}`),
    ...(ids.length > IDS_SHOWN ? [`  and ${ids.length - IDS_SHOWN} more`] : []),
  ]);
  // An indented line is an excerpt or a command, and must not be wrapped.
  const explained = (line: string) => (/^\s/.test(line) ? `  ${logSafe(line)}` : prose(line, '  '));
  const problem = (result: Result) => [
    `${(result.verdict === 'inconclusive' ? colors.yellow : colors.red)(result.verdict ?? 'failed')}: ${logSafe(result.id)}`,
    ...describeProblem(result).flatMap(explained),
  ];

  const passed = report.outcome === 'passed';
  const against = report.comparedWith ? ` against ${report.comparedWith}` : '';
  const duration = report.durationMs === undefined ? '' : ` (${formatSeconds(report.durationMs)})`;
  const closing = [
    ...report.notes.map((note) => labelled('note', colors.cyan, note)),
    ...report.errors.map((error) => labelled('error', colors.red, error)),
    ...describeWrites(report).flatMap((line) => prose(line)),
    labelled(passed ? 'ok' : 'FAILED', passed ? colors.green : colors.red, tally(report) + against + duration),
  ];
  const blocks = [...remarks, ...report.benchmarks.filter(isProblem).map(problem), ...(closes ? [closing] : [])];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
